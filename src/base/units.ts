/** Units as files spell them: their terms, their dimension, and their size in SI. */

export const DAY = 86400;

type Dimension = "length" | "time" | "angle";

/** The power of each dimension, and how many metres, seconds and radians to those powers one unit is. */
export interface Measure extends Record<Dimension, number> {
  factor: number;
  /** For degrees, the first letter of the compass point that they name, or "" if they name none. */
  compass?: string;
}

/** Months and years have no one length, so they are not here. */
const SYMBOLS: [Dimension, factor: number, spellings: RegExp][] = [
  ["length", 1e-6, /^(?:[uµμ]m|microns?|micromet(?:er|re)s?)$/],
  ["length", 1e-3, /^(?:mm|millimet(?:er|re)s?)$/],
  ["length", 1e-2, /^(?:cm|centimet(?:er|re)s?)$/],
  ["length", 1, /^(?:m|met(?:er|re)s?)$/],
  ["length", 1e3, /^(?:km|kilomet(?:er|re)s?)$/],
  ["length", 1852, /^(?:nmi|nautical_miles?)$/],
  ["length", 1609.344, /^(?:mi|miles?)$/],
  ["length", 0.3048, /^(?:ft|foot|feet)$/],
  ["time", 1e-9, /^(?:ns|nanosec(?:ond)?s?)$/],
  ["time", 1e-6, /^(?:us|microsec(?:ond)?s?)$/],
  ["time", 1e-3, /^(?:ms|msecs?|millisec(?:ond)?s?)$/],
  ["time", 1, /^(?:s|sec(?:ond)?s?)$/],
  ["time", 60, /^min(?:ute)?s?$/],
  ["time", 3600, /^(?:h|hrs?|hours?)$/],
  ["time", DAY, /^(?:d|days?)$/],
  ["time", 7 * DAY, /^(?:w|weeks?)$/],
  ["time", 365 * DAY, /^common_years?$/],
  ["time", 365.25 * DAY, /^julian_years?$/],
];

/** UDUNITS' year. It serves in a rate, such as m/year, but would misplace a date. */
const YEAR = 365.242198781 * DAY;
const IN_RATES: typeof SYMBOLS = [
  ...SYMBOLS,
  ["time", YEAR, /^(?:a|y|yrs?|years?|annum)$/],
  ["time", YEAR / 12, /^(?:mon|months?)$/],
];

/** A number before the symbols, as in "0.01 m s-1" or "10^-2 m/s". */
const MULTIPLE = /^\s*(?:10(?:\^|\*\*|(?=-))([+-]?\d+)|(\d*\.?\d+(?:e[+-]?\d+)?))[\s*]+(?=\p{L})/iu;

const DEGREES =
  /^(?:decimal|arc)?(?:degrees?|degs?|°|º)(e|east|w|west|n|north|s|south)?(?:wards?)?$/i;

const TERM = /^(\/?)(?:1|([A-Za-zµμ_]+)(?:\^|\*\*)?(-?\d+)?)$/;

type Term = [symbol: string, power: number];

/** Symbols and their powers, if the units are a plain product or quotient. */
export function termsOf(units: string): Term[] | undefined {
  const words = units
    .replaceAll(/\s*\/\s*/g, " /")
    .trim()
    .split(/\s+|(?<!\*)\*(?!\*)/);
  const terms = words.map((word) => TERM.exec(word));
  if (terms.includes(null) || /\b(?:since|per)\b/.test(units)) return undefined;
  return terms.flatMap((term): Term[] => {
    const [, over, symbol, power = "1"] = term!;
    return symbol ? [[symbol, Number(power) * (over ? -1 : 1)]] : [];
  });
}

/** Turns looser spellings into plain ones. That is safe only where every symbol must then be known. */
function respelled(units: string): string {
  return units
    .toLowerCase()
    .replaceAll(/\*\*|[\^(){}[\]]/g, "")
    .replaceAll(/[⁻−]/g, "-")
    .replaceAll("¹", "1")
    .replaceAll("²", "2")
    .replaceAll(/[\s_]per[\s_]/g, "/")
    .trim()
    .replace(/^(?:knots?|kts?|kn)$/, "nmi/h")
    .replace(/^mph$/, "mi/h")
    .replace(/^km?ph$/, "km/h")
    .replace(/^([ckm]?m)s-1$/, "$1 s-1")
    .replace(/ 2$/, "2")
    .replaceAll(/[.*·][\s.*·]*(?=\p{L})|(?<=\p{L}-?\d)(?=\p{L})/gu, " ");
}

/** Undefined unless the units are an angle, or are made of lengths and times. */
export function measureOf(units: string): Measure | undefined {
  const measure = { length: 0, time: 0, angle: 0, factor: 1 };
  if (/^rad/i.test(units)) return { ...measure, angle: 1 };
  const [degrees, point = ""] = DEGREES.exec(units.replaceAll(/[\s_.()[\]-]/g, "")) ?? [];
  if (degrees)
    return { ...measure, angle: 1, factor: Math.PI / 180, compass: point.charAt(0).toLowerCase() };
  const [multiple = "", exponent = "0", times = `1e${exponent}`] = MULTIPLE.exec(units) ?? [];
  measure.factor = Number(times);
  if (!(measure.factor > 0 && measure.factor < Infinity)) return undefined;
  const terms = termsOf(respelled(units.slice(multiple.length)));
  for (const [symbol, power] of terms ?? []) {
    const known = power < 0 ? IN_RATES : SYMBOLS;
    const [dimension, factor] = known.find(([, , spellings]) => spellings.test(symbol)) ?? [];
    if (!dimension) return undefined;
    measure[dimension] += power;
    measure.factor *= factor! ** power;
  }
  return terms && measure;
}

/** How many SI units one of `units` is, if it is a length to the power `length`, times a time to the power `time`. */
export function inSi(units: string, length: number, time: number): number | undefined {
  const own = measureOf(units);
  return own?.length === length && own.time === time && !own.angle ? own.factor : undefined;
}

/** The seconds in a unit such as "h" or "days". */
export const secondsIn = (unit: string): number | undefined => inSi(unit, 0, 1);

/** Words after a unit of time that change neither its size nor its direction. */
const REMARK =
  / (?:(?:after|from|of|elapsed)\b[a-z _]*|\(?(?:model|simulation|elapsed)(?: time)?\)?)$/i;

/** Parts units such as "days since 1950-01-01". Others have no date. */
export function unitAndDate(units: string): [unit: string, date?: string] {
  const text = units.trim().split(/\s+/).join(" ");
  const [, unit, word, date = ""] =
    /^(.+?) (since|(?:after|from|ref|@)(?= [+-]?\d))(?: (.*))?$/i.exec(text) ?? [];
  // "degrees from 0" is no time.
  const isDated = unit !== undefined && (/since/i.test(word) || secondsIn(unit) !== undefined);
  return isDated ? [unit, date] : [text.replace(REMARK, "")];
}

/** Whether `units` says nothing, or that there are none. */
export function isPlainNumber(units: string): boolean {
  return /^(?:|1|-|none|n\/?a|unitless|dimensionless|non-?dim(?:ensional)?)$/i.test(units.trim());
}

/** True also of such words as "degrees east of Greenwich", which have no measure. */
export const mayBeAngle = (units: string): boolean =>
  /^(?:deg|°)/i.test(units) || measureOf(units)?.angle === 1;

export const isPressure = (units: string): boolean =>
  /^(?:h?Pa|m?bar|millibars?|dbar)$/.test(units);

/**
 * The units of a product, as UDUNITS reads them. Each factor is units and their power. Units that have
 * no terms stay whole, in brackets, and if any are unknown, so are the product's.
 */
export function productOf(...factors: [units: string | undefined, power?: number][]) {
  const powers = new Map<string, number>();
  for (const [units, outer = 1] of factors) {
    if (!units) return undefined;
    for (const [symbol, power] of termsOf(units) ?? [[`(${units})`, 1]])
      powers.set(symbol, (powers.get(symbol) ?? 0) + power * outer);
  }
  const parts = [...powers]
    .filter(([, power]) => power !== 0)
    .toSorted((a, b) => Math.sign(b[1]) - Math.sign(a[1]))
    .map(([symbol, power]) => (power === 1 ? symbol : `${symbol}${power}`));
  return parts.join(" ") || "1";
}
