/**
 * Dates in the calendars of the CF conventions, and lengths of time. An *instant* is a number of
 * seconds since 1970-01-01. Year 0 is the one before year 1, and leap seconds are not counted.
 */
import { badInput, oneOf } from "./errors.ts";
import { DAY, secondsIn, unitAndDate } from "./units.ts";

export { DAY, secondsIn };

/** How a calendar numbers its days. Months and days count from 1. */
type DayCount = (year: number, month: number, day: number) => number;

const DAYS_BEFORE_MONTH = [0, 31, 59, 90, 120, 151, 181, 212, 243, 273, 304, 334];

/** `leapYearsTo` counts the leap years up to and including its argument, from any fixed start. */
function withLeapYears(leapYearsTo: (year: number) => number, shift = 0): DayCount {
  return (year, month, day) => {
    const leapDays = leapYearsTo(month > 2 ? year : year - 1) - leapYearsTo(1969);
    return 365 * (year - 1970) + leapDays + DAYS_BEFORE_MONTH[month - 1] + day - 1 + shift;
  };
}

const gregorian = withLeapYears(
  (year) => Math.floor(year / 4) - Math.floor(year / 100) + Math.floor(year / 400),
);
/** In 1970 it ran 13 days behind, so the same day has the same number in both. */
const julian = withLeapYears((year) => Math.floor(year / 4), 13);
const FIRST_GREGORIAN_DAY = gregorian(1582, 10, 15);

const DAY_COUNTS = {
  standard(year, month, day) {
    const count = gregorian(year, month, day);
    return count >= FIRST_GREGORIAN_DAY ? count : julian(year, month, day);
  },
  proleptic_gregorian: gregorian,
  julian,
  noleap: withLeapYears(() => 0),
  all_leap: withLeapYears((year) => year),
  "360_day": (year, month, day) => 360 * (year - 1970) + 30 * (month - 1) + day - 1,
} satisfies Record<string, DayCount>;

export type Calendar = keyof typeof DAY_COUNTS;

const CALENDAR_NAMES: Record<string, Calendar> = {
  ...Object.fromEntries(Object.keys(DAY_COUNTS).map((name) => [name, name as Calendar])),
  gregorian: "standard",
  utc: "standard",
  tai: "standard",
  "365_day": "noleap",
  "366_day": "all_leap",
};

/** As models spell them, once all but letters and digits is gone. */
const CALENDAR_SPELLINGS: [RegExp, Calendar][] = [
  [/^(?:3600?(?:d|days?(?:ineveryyear)?)?|thirtydaymonths)$/, "360_day"],
  [/^(?:3650?(?:d|days?(?:ineveryyear)?)?|noleap(?:years?)?)$/, "noleap"],
  [/^(?:3660?(?:d|days?(?:ineveryyear)?)?|allleap)$/, "all_leap"],
  [/^(?:prolepticgregorian|gregorianproleptic|iso8601)$/, "proleptic_gregorian"],
];

/** The calendar that a `calendar` attribute names. With none it is the standard one. */
export function calendarOf(name = ""): Calendar {
  const typed = name.trim().toLowerCase() || "standard";
  const bare = typed.replaceAll(/[\s_.-]/g, "");
  const [, spelt] = CALENDAR_SPELLINGS.find(([spelling]) => spelling.test(bare)) ?? [];
  return spelt ?? CALENDAR_NAMES[oneOf("calendar", typed, Object.keys(CALENDAR_NAMES))];
}

/** The seconds in a calendar's mean year. */
export function meanYear(calendar: Calendar): number {
  return (DAY * (DAY_COUNTS[calendar](2370, 1, 1) - DAY_COUNTS[calendar](1970, 1, 1))) / 400;
}

function dateOfDay(count: number, calendar: Calendar): [number, number, number] {
  if (calendar === "standard")
    return dateOfDay(count, count < FIRST_GREGORIAN_DAY ? "julian" : "proleptic_gregorian");
  const dayCount = DAY_COUNTS[calendar];
  let year = 1971 + Math.floor((DAY * count) / meanYear(calendar));
  while (dayCount(year, 1, 1) > count) year--;
  let month = 12;
  while (dayCount(year, month, 1) > count) month--;
  return [year, month, count - dayCount(year, month, 1) + 1];
}

const DATE =
  /^([+-]?\d{1,6})-(\d\d?)(?:-(\d\d?)(?:(?:T|_| +)(\d\d?)(?::(\d\d?)(?::(\d\d?(?:\.\d*)?))?)?)?)?(?: *(?:Z|UTC|GMT)| *([+-])(\d\d?):?(\d\d)?| +0?0:?00)?$/i;

/** Whether `text` is written as a date, such as 2005-04-03 or 2005-04-03T06:00, in any calendar. */
export function isDate(text: string): boolean {
  return DATE.test(text.trim());
}

/** The instant of a date. Whatever it leaves out is the first: 2005-04 is 2005-04-01T00:00. */
export function parseDate(text: string, calendar: Calendar, setting?: string): number {
  const quoted = `"${text.slice(0, 40)}"`;
  const parts = DATE.exec(text.trim());
  if (!parts)
    throw badInput(`${quoted} is not a date. Write it as 2005-04-03 or 2005-04-03T06:00.`, setting);
  const [year, month, day, hour, minute, second, , zoneHours, zoneMinutes] = parts
    .slice(1)
    .map((part, k) => Number(part ?? (k === 2 ? 1 : 0)));
  const count = month >= 1 && month <= 12 ? DAY_COUNTS[calendar](year, month, day) : undefined;
  const clock = 3600 * hour + 60 * minute + second;
  const isOnClock = clock <= DAY && minute < 60 && second <= 60;
  if (
    count === undefined ||
    !isOnClock ||
    dateOfDay(count, calendar).join() !== [year, month, day].join()
  )
    throw badInput(`The ${calendar} calendar has no date ${quoted}.`, setting);
  const zone = (parts[7] === "-" ? -60 : 60) * (60 * zoneHours + zoneMinutes);
  return DAY * count + clock - zone;
}

/** Dates further off than this have more digits in their year than we read. */
const FURTHEST_INSTANT = 3e13;

const padded = (value: number, digits = 2): string => String(value).padStart(digits, "0");

/** An instant to the millisecond, without the parts that are zero: 2005-04-03 or 2005-04-03T06:00. */
export function formatDate(instant: number, calendar: Calendar): string {
  if (!(Math.abs(instant) < FURTHEST_INSTANT)) return "no date";
  const milliseconds = Math.round(1000 * instant);
  const count = Math.floor(milliseconds / (1000 * DAY));
  const [year, month, day] = dateOfDay(count, calendar);
  const date = `${year < 0 ? "-" : ""}${padded(Math.abs(year), 4)}-${padded(month)}-${padded(day)}`;
  const clock = milliseconds - 1000 * DAY * count;
  if (clock === 0) return date;
  const time = new Date(clock).toISOString().slice(11, 23);
  return `${date}T${time.replace(/(:00)?\.000$/, "")}`;
}

/** What the numbers along a time axis mean: a value v is the instant `origin + v * seconds`. */
export interface TimeUnits {
  calendar: Calendar;
  origin: number;
  seconds: number;
  /** Takes the place of that rule where the unit has no one length. It gives NaN for what is no date. */
  instantAt?: (value: number) => number;
}

const DAYS_IN_EVERY_YEAR: Partial<Record<Calendar, number>> = {
  noleap: 365,
  all_leap: 366,
  "360_day": 360,
};

/** The start of the month that is `months` after the start of year 0, and that share of the next. */
function instantOfMonths(months: number, calendar: Calendar, span = 1): number {
  const whole = span * Math.floor(months / span);
  const [from, to] = [whole, whole + span].map((own) => {
    const year = Math.floor(own / 12);
    return DAY * DAY_COUNTS[calendar](year, own - 12 * year + 1, 1);
  });
  return from + ((months - whole) / span) * (to - from);
}

/** CDO's absolute times, whose digits are a date's. */
const DIGITS: Record<string, (value: number, calendar: Calendar) => number> = {
  "day as %Y%m%d"(value, calendar) {
    const [year, month, day] = [value / 1e4, (value / 100) % 100, value % 100].map(Math.floor);
    const count = DAY_COUNTS[calendar](year, month, day);
    const isReal = month >= 1 && month <= 12 && dateOfDay(count, calendar)[2] === day;
    return isReal ? DAY * (count + (value % 1)) : NaN;
  },
  "month as %Y%m"(value, calendar) {
    const month = (value % 100) - 1;
    return month >= 0 && month < 12
      ? instantOfMonths(12 * Math.floor(value / 100) + month, calendar)
      : NaN;
  },
  "year as %Y": (value, calendar) => instantOfMonths(12 * value, calendar, 12),
};

/** After "since", a date may also be a bare year, or be packed as 19500101T0600, or have slashes. */
function plainDate(date: string): string {
  return date
    .replace(/^\d{1,4}$/, "$&-01")
    .replace(/^(\d{4})\/(\d\d?)\/(?=\d)/, "$1-$2-")
    .replace(/^(\d{4})(\d\d)(\d\d)(?!\d)/, "$1-$2-$3")
    .replace(/^(\d+-\d+-\d+[T ]\d\d)(\d\d)(\d\d)?(?=Z?$)/, (_, hour, minute, second = "00") =>
      [hour, minute, second].join(":"),
    );
}

/**
 * Reads the attributes `units`, such as "days since 1950-01-01", and `calendar`. It gives undefined
 * for an axis that has no dates, and refuses one whose dates cannot be known.
 */
export function timeUnitsOf(units = "", calendarName = ""): TimeUnits | undefined {
  const [unit, date] = unitAndDate(units);
  const [, digits] =
    Object.entries(DIGITS).find(([form]) => form === unit.replace(/\.%f$/, "")) ?? [];
  if ((date ?? digits) === undefined || /^(?:none|no_calendar)$/i.test(calendarName.trim()))
    return undefined;
  const calendar = calendarOf(calendarName);
  if (digits) {
    const instantAt = (value: number) =>
      value >= 0 && value < 1e10 ? digits(value, calendar) : NaN;
    return { calendar, origin: 0, seconds: DAY, instantAt };
  }
  const origin = parseDate(plainDate(date!), calendar);
  const [, stepped] = /^calendar[ _](month|year)s?$/i.exec(unit) ?? [];
  if (stepped) {
    const months = /month/i.test(stepped) ? 1 : 12;
    const [year, month] = dateOfDay(Math.floor(origin / DAY), calendar);
    const first = 12 * year + month - 1;
    const into = origin - instantOfMonths(first, calendar);
    const instantAt = (value: number) => into + instantOfMonths(first + months * value, calendar);
    return { calendar, origin, seconds: (months * meanYear(calendar)) / 12, instantAt };
  }
  let seconds = secondsIn(unit);
  if (/^months?$/i.test(unit) && calendar === "360_day") seconds = 30 * DAY;
  if (/^(?:years?|yrs?)$/i.test(unit) && DAYS_IN_EVERY_YEAR[calendar])
    seconds = DAYS_IN_EVERY_YEAR[calendar] * DAY;
  if (seconds === undefined)
    throw badInput(
      `Time is counted in "${unit.slice(0, 40)}", which have no fixed length in the ${calendar} calendar. Count it in days, hours, minutes or seconds, or in calendar_months or calendar_years.`,
    );
  return { calendar, origin, seconds };
}

export function instantOf(value: number, { origin, seconds, instantAt }: TimeUnits): number {
  return instantAt ? instantAt(value) : origin + value * seconds;
}

/** The `units` attribute that `timeUnitsOf` reads back, for an axis counted in seconds. */
export function secondsSince(origin: number, calendar: Calendar): string {
  return `seconds since ${formatDate(origin, calendar).replace("T", " ")}`;
}

const DURATION_PART = /(\d+\.?\d*|\.\d+) *([a-z_]+) */gy;

/** The seconds in a length of time such as 30d, -6h, "1.5 days" or 1d12h; otherwise undefined. */
export function parseDuration(text: string): number | undefined {
  const typed = text.trim().toLowerCase();
  const unsigned = typed.replace(/^[+-]/, "");
  const parts = [...unsigned.matchAll(DURATION_PART)];
  if (parts.length === 0 || parts.map(([part]) => part).join("") !== unsigned) return undefined;
  const total = parts.reduce((sum, [, n, unit]) => sum + Number(n) * (secondsIn(unit) ?? NaN), 0);
  if (!Number.isFinite(total)) return undefined;
  return typed.startsWith("-") ? -total : total;
}

/** A length of time to four digits, in the largest of d, h, min and s that it fills. */
export function formatDuration(seconds: number): string {
  const unit = ["d", "h", "min"].find((name) => Math.abs(seconds) >= secondsIn(name)!) ?? "s";
  return `${Number((seconds / secondsIn(unit)!).toPrecision(4))}${unit}`;
}
