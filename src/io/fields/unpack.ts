/** The CF conventions for packed and missing values. */
import { badInput } from "../../base/errors.ts";
import type { Values } from "../../base/values.ts";
import {
  type Container,
  numbersOf,
  printable,
  textOf,
  type Variable,
} from "../formats/container.ts";

export const FLOAT_FILL = 9.969209968386869e36;

/** What NetCDF leaves where nothing was written. Those of 64 bits are rounded, as the values are. */
const DEFAULT_FILL: Record<string, number | undefined> = {
  int8: -127,
  uint8: 255,
  int16: -32_767,
  uint16: 65_535,
  int32: -2_147_483_647,
  uint32: 4_294_967_295,
  int64: -(2 ** 63),
  uint64: 2 ** 64,
  float32: FLOAT_FILL,
  float64: FLOAT_FILL,
};

const RANGE_NAMES = ["valid_range", "valid_min", "valid_max"];

export function isNetCdf({ format }: Container): boolean {
  return /^(?:NetCDF|Zarr)/.test(format);
}

function validRange({ attributes }: Variable): number[] {
  const both = numbersOf(attributes, "valid_range");
  const [[least = -Infinity], [most = Infinity]] = ["valid_min", "valid_max"].map((name) =>
    numbersOf(attributes, name),
  );
  return both.length === 2 ? both : [least, most];
}

/**
 * CF gives a packed variable's range in packed values, but some archives give it in physical ones.
 * Those are floats, and either no packed value could equal them or most of the data would be invalid.
 */
function isPhysicalRange(
  { type, floatAttributes = [] }: Variable,
  [least, most]: number[],
  present: () => Values,
  unpack: (value: number) => number,
): boolean {
  if (!type.includes("int") || !RANGE_NAMES.some((name) => floatAttributes.includes(name)))
    return false;
  const reach = 2 ** Number(type.replace(/\D+/, ""));
  const canBePacked = (limit: number): boolean =>
    !Number.isFinite(limit) || (Number.isInteger(limit) && limit >= -reach / 2 && limit < reach);
  if (![least, most].every(canBePacked)) return true;
  const isValid = (value: number): boolean => value >= least && value <= most;
  const values = present();
  return (
    2 * values.filter((value) => !isValid(value) && isValid(unpack(value))).length > values.length
  );
}

/** `scale_factor` or `add_offset`. To take a part of one, such as the 0 of "0,01", would spoil every value. */
function packingOf({ name, attributes }: Variable, key: string): number | undefined {
  const [numbers, text] = [numbersOf(attributes, key), textOf(attributes, key)];
  if (new Set(numbers).size === 1 || (numbers.length === 0 && !/\d/.test(text))) return numbers[0];
  throw badInput(
    `The ${key} of ${printable(name)} is "${printable(text || numbers.join(", "))}", which is not one number. Correct it, or choose another variable.`,
  );
}

/** Reads a box in physical units, with NaN for missing values. */
export function readUnpacked(
  variable: Variable,
  start: number[],
  count: number[],
  followsCf: boolean,
  notices: string[] = [],
): Values {
  const { attributes, type, isFromNetCdf = true } = variable;
  const raw = variable.read!(start, count);
  if (!followsCf) return raw;
  const scale = packingOf(variable, "scale_factor") ?? 1;
  const offset = packingOf(variable, "add_offset") ?? 0;
  const isPacked = scale !== 1 || offset !== 0;
  const unpack = (value: number): number => value * scale + offset;
  const wrap =
    /^true$/i.test(textOf(attributes, "_Unsigned")) && type.startsWith("int")
      ? 2 ** Number(type.slice(3))
      : 0;
  /** A number as the variable would hold it. */
  const stored = (value: number): number => {
    if (raw instanceof Float32Array) return Math.fround(value);
    return value < 0 && value >= -wrap / 2 ? value + wrap : value;
  };
  if (wrap > 0) for (let i = 0; i < raw.length; i++) raw[i] = stored(raw[i]);

  const fills = numbersOf(attributes, "_FillValue");
  const marks = [...fills, ...numbersOf(attributes, "missing_value")].map(stored);
  const hasDefault = fills.length === 0 && wrap === 0 && (isFromNetCdf || !type.endsWith("int8"));
  const unwritten = (hasDefault && DEFAULT_FILL[type]) || NaN;
  const isMarked = (value: number): boolean => value === unwritten || marks.includes(value);

  const range = validRange(variable);
  const present = (): Values => raw.filter((value) => !isMarked(value));
  const isPhysical = isPacked && isPhysicalRange(variable, range, present, unpack);
  const packed = range.map((limit) => (limit - offset) / scale).toSorted((a, b) => a - b);
  const [least, most] = isPhysical ? [packed[0] - 0.5, packed[1] + 0.5] : range.map(stored);

  const values = isPacked && raw instanceof Float32Array ? new Float64Array(raw) : raw;
  let [hasUnwritten, hasInvalid] = [false, false];
  for (let i = 0; i < values.length; i++) {
    const value = raw[i];
    if (isMarked(value)) {
      hasUnwritten ||= !marks.includes(value);
      values[i] = NaN;
    } else if (value < least || value > most) {
      hasInvalid = true;
      values[i] = NaN;
    } else if (isPacked) values[i] = unpack(value);
  }
  if (hasUnwritten)
    notices.push(`Points that hold ${unwritten}, NetCDF's default fill for ${type}, are masked.`);
  if (isPhysical)
    notices.push(
      "The valid range is read in physical units, as it does not fit the packed values.",
    );
  if (hasInvalid)
    notices.push(
      `Points outside the valid range, ${range.join(" to ")}${isPacked && !isPhysical ? " before unpacking" : ""}, are masked.`,
    );
  return values;
}

/** Coordinates that exceed their valid range, such as longitudes past 180, are still where the points lie. */
export function withoutRange(variable: Variable): Variable {
  const entries = Object.entries(variable.attributes).filter(
    ([key]) => !/^valid[ _]?(?:range|min|max)$/i.test(key),
  );
  return { ...variable, attributes: Object.fromEntries(entries), isFromNetCdf: false };
}

/** Reads a coordinate. */
export function readWhole(container: Container, variable: Variable): Values {
  const start = variable.shape.map(() => 0);
  return readUnpacked(withoutRange(variable), start, variable.shape, isNetCdf(container));
}
