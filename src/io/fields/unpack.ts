/** The CF conventions for packed and missing values. */
import type { Values } from "../../base/values.ts";
import { numbersOf, textOf, type Variable } from "../formats/container.ts";

/** What NetCDF leaves where nothing was written. */
const DEFAULT_FILL: Record<string, number | undefined> = {
  int16: -32_767,
  int32: -2_147_483_647,
  float32: 9.969209968386869e36,
  float64: 9.969209968386869e36,
};

/** Reads a box in physical units, with NaN for missing values. */
export function readUnpacked(
  variable: Variable,
  start: number[],
  count: number[],
  isNetCdf: boolean,
): Values {
  const { attributes, type } = variable;
  const raw = variable.read!(start, count);
  if (!isNetCdf) return raw;
  const [scale = 1] = numbersOf(attributes, "scale_factor");
  const [offset = 0] = numbersOf(attributes, "add_offset");
  const isPacked = scale !== 1 || offset !== 0;
  const wrap =
    textOf(attributes, "_Unsigned") === "true" && type.startsWith("int")
      ? 2 ** Number(type.slice(3))
      : 0;

  const stated = [
    ...numbersOf(attributes, "_FillValue"),
    ...numbersOf(attributes, "missing_value"),
  ];
  // Packing uses every integer, so the default fill is a value like any other there.
  const fills = stated.length > 0 || isPacked || wrap > 0 ? stated : [DEFAULT_FILL[type] ?? NaN];
  const missing = raw instanceof Float32Array ? fills.map(Math.fround) : fills;
  // Files disagree on whether a packed variable's range is packed too, so there it is not used.
  const limits = isPacked || wrap > 0 ? {} : attributes;
  const [least = numbersOf(limits, "valid_min")[0], most = numbersOf(limits, "valid_max")[0]] =
    numbersOf(limits, "valid_range");

  const values = isPacked && raw instanceof Float32Array ? new Float64Array(raw) : raw;
  for (let i = 0; i < values.length; i++) {
    const value = raw[i];
    if (missing.includes(value) || value < least || value > most) values[i] = NaN;
    else if (isPacked || wrap > 0) values[i] = (value < 0 ? value + wrap : value) * scale + offset;
  }
  return values;
}
