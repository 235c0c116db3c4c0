/** The coordinates that place a sweep's slices in a file that is written. */
import { legal, scalarsOf } from "./field-file.ts";
import type { Plane } from "./fields/plane.ts";
import { padded } from "./formats/netcdf-types.ts";
import type { WrittenVariable } from "./formats/netcdf-write.ts";
import type { Sweep } from "./sweep.ts";

export interface SweepCoordinates {
  /** One for each dimension of the sweep, under its name. */
  lines: WrittenVariable[];
  /** Where every slice lies along the variable's other dimensions. */
  scalars: WrittenVariable[];
  /** Those of the lines, and of their strings. */
  dimensions: Record<string, number>;
}

/** Classic NetCDF holds strings as rows of bytes. These are whole words long, so no padding follows them. */
function namesLine(name: string, labels: string[]): WrittenVariable {
  const texts = labels.map((label) => new TextEncoder().encode(label));
  const width = padded(texts.reduce((most, { length }) => Math.max(most, length), 1));
  const values = new Uint8Array(texts.length * width);
  texts.forEach((text, i) => values.set(text, i * width));
  const attributes = { _Encoding: "utf-8" };
  return { name, code: "S1", dimensions: [name, `${name}_strlen`], attributes, values };
}

/** None takes a name that is `taken`: pressure is often `level`. */
export function sweepCoordinates(plane: Plane, sweep: Sweep, taken: string[]): SweepCoordinates {
  const free = (name: string): string => (taken.includes(name) ? `file_${name}` : name);
  const all = scalarsOf(plane).filter(
    ({ name }, i, others) => others.findIndex((other) => other.name === name) === i,
  );
  const names = sweep.map(({ name }) => legal(name));
  const lines = sweep.map(({ values, labels, kind }, axis): WrittenVariable => {
    const name = free(names[axis]);
    if (kind === "names") return namesLine(name, labels);
    const attributes = all.find((own) => own.name === names[axis])?.attributes ?? {
      long_name: `index along ${names[axis]}`,
    };
    return { name, code: "f8", dimensions: [name], attributes, values };
  });
  const scalars = all.filter(({ name }) => !names.includes(name));
  const lengths = lines.flatMap(({ dimensions, values }, axis) => {
    const count = sweep[axis].values.length;
    return dimensions.map((name, k) => [name, k === 0 ? count : values!.length / count] as const);
  });
  return {
    lines,
    dimensions: Object.fromEntries(lengths),
    scalars: scalars.map((own) => ({ ...own, name: free(own.name) })),
  };
}
