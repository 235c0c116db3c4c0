/** numpy's .npz format: a zip of .npy files. */
import { badInput } from "../../base/errors.ts";
import { withCoordinatesBeside } from "./beside.ts";
import type { Container, Variable } from "./container.ts";
import { npyVariable } from "./npy.ts";
import type { Member } from "./zip.ts";

const MOST_MEMBERS = 10_000;

export function readNpz(all: Member[]): Container {
  if (all.length > MOST_MEMBERS)
    throw badInput(
      `The archive has ${all.length} members; the limit is ${MOST_MEMBERS}. Save fewer arrays in one file.`,
    );
  const members = all.filter(({ name }) => name.endsWith(".npy") && !name.startsWith("__MACOSX/"));
  if (members.length === 0) {
    throw badInput(
      "This zip archive holds no .npy arrays and no Zarr store. Unpack it, or, if it is a spreadsheet, save it as CSV.",
    );
  }
  const variables = members.map(({ name, open, verify }): Variable => {
    const { read, ...variable } = npyVariable(open(), name.slice(0, -4));
    if (!read) return variable;
    return {
      ...variable,
      read(start, count) {
        verify();
        return npyVariable(open(), name).read!(start, count);
      },
    };
  });
  return { format: "npz", variables: withCoordinatesBeside(variables), attributes: {} };
}
