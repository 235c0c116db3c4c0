/** The constants of NetCDF's classic formats. */

/** By type number. `S1` is text. */
export const TYPE_CODES = ["", "i1", "S1", "i2", "i4", "f4", "f8", "u1", "u2", "u4", "i8", "u8"];

export const TAGS = { dimensions: 10, variables: 11, attributes: 12 };

/** Where the count of records stands in a file. */
export const RECORD_COUNT_OFFSET = 4;

export function padded(bytes: number): number {
  return Math.ceil(bytes / 4) * 4;
}
