/** Reads one field from a store's file, and says which it was. */
import { badInput } from "../../base/errors.ts";
import { rangeOf } from "../../base/values.ts";
import { openContainer } from "../dataset.ts";
import { chooseVariable, fieldsOf, inheriting } from "../fields/choose.ts";
import { fieldIn, type FileField } from "../fields/field.ts";
import { type Asked, type Plane, planeOf, type Selection } from "../fields/plane.ts";
import { isNetCdf, readUnpacked } from "../fields/unpack.ts";
import { measureName, weightsNamed } from "../fields/weights.ts";
import { coordinateOf, roleOf } from "../formats/axes.ts";
import { type Container, printable, unnamedDimensions } from "../formats/container.ts";
import type { Variable } from "../formats/container.ts";
import { about, type FileOptions, type FileStore } from "./store.ts";

const rolesIn = (container: Container, variable: Variable) =>
  variable.dimensions.map((name, axis) => roleOf(name, coordinateOf(container, variable, axis)));

/** The fields' names for the weights' dimensions: the same ones, or those that run the same way, or else none. */
function dimensionsAmong(fields: Container, container: Container, weights: Variable): string[] {
  const { dimensions, shape } = weights;
  const isShared = (name: string): boolean =>
    fields.variables.some((own) => own.dimensions.includes(name));
  if (dimensions.some(isShared)) return dimensions;
  const twins = rolesIn(container, weights).map((role) => {
    const names = fieldsOf(fields).flatMap((own) =>
      role ? (own.dimensions[rolesIn(fields, own).lastIndexOf(role)] ?? []) : [],
    );
    return new Set(names).size === 1 ? names[0] : undefined;
  });
  return twins.every((twin, axis) => twin ?? shape[axis] === 1)
    ? twins.map((twin, axis) => twin ?? dimensions[axis])
    : unnamedDimensions(shape);
}

/** The areas in a file of their own, as CMIP keeps them. */
async function weightsIn(
  store: FileStore,
  path: string,
  fields: Container,
  flags: FileOptions,
): Promise<Variable> {
  const container = await openFile(store, path, { decimal: flags.decimal });
  const names = fields.variables.map(measureName);
  const stated = container.variables.filter(
    ({ name, attributes }) => names.includes(name) || attributes.standard_name === "cell_area",
  );
  const data = container.variables.filter(({ name, dimensions }) => name !== dimensions[0]);
  const [variable] =
    [stated, fieldsOf(container), data, container.variables].find((list) => list.length === 1) ??
    [];
  if (!variable?.read)
    throw badInput(`${path}: give --weights a file that holds one field, the cells' areas.`);
  return {
    ...variable,
    dimensions: dimensionsAmong(fields, container, variable),
    // Its values are unpacked here, by the rules of its own format.
    attributes: { units: variable.attributes.units },
    type: "float64",
    axes: variable.shape.map((_, axis) => coordinateOf(container, variable, axis)),
    read: (start, count) => readUnpacked(variable, start, count, isNetCdf(container)),
  };
}

export async function openFile(
  store: FileStore,
  path: string,
  flags: FileOptions,
): Promise<Container> {
  const { decimal, missing, weights } = flags;
  const container = await about(path, async () =>
    openContainer(await store.open(path), { decimal, missing }),
  );
  if (weights === undefined) return container;
  const isVariable = container.variables.some(({ name }) => name === weights);
  container.weights =
    !isVariable && (/\.(?:nc4?|np[yz]|csv|txt|h5|zarr|zip)$/i.test(weights) || store.has(weights))
      ? await weightsIn(store, weights, container, flags)
      : await about(path, () => weightsNamed(container, weights));
  return container;
}

export type Loaded = FileField & { plane: Plane };

export function loadSlice(container: Container, selection: Asked): Loaded {
  const plane = planeOf(container, selection);
  return { ...fieldIn(plane), plane };
}

function withSlice(store: FileStore, path: string, field: Loaded): Loaded {
  mentionSlice(store, path, field);
  return withNotices(store, path, field);
}

export async function loadField(
  store: FileStore,
  path: string,
  flags: FileOptions & Asked,
): Promise<Loaded> {
  const container = await openFile(store, path, flags);
  return withSlice(store, path, await about(path, () => loadSlice(container, flags)));
}

/** Reads a command's second file. It takes over as much of the first one's selection as it needs. */
export async function loadSecondField(
  store: FileStore,
  path: string,
  flag: string,
  own: Selection,
  first: FileOptions,
): Promise<Loaded> {
  // Weights that the user gave stand for both files.
  const container = await openFile(store, path, { ...first, weights: first.weights && "none" });
  const read = (): Loaded => {
    const name = own.var ?? (fieldsOf(container).length > 1 ? first.var : undefined);
    const variable = chooseVariable(container, name);
    return loadSlice(container, {
      var: name,
      select: inheriting(variable, own.select, first.select),
    });
  };
  return withSlice(store, path, await about(path, read, `${flag}-`));
}

export function withNotices<T extends FileField>(store: FileStore, path: string, field: T): T {
  for (const message of field.notices) store.warn(`${path}: ${message}`);
  return field;
}

export function mentionSlice(
  store: FileStore,
  path: string,
  { name, plane }: Loaded,
  swept?: string[],
): void {
  const slice = plane.label(swept);
  if (slice) store.notice(`${path}: ${printable(name)} is taken at ${slice}.`);
}

export function checkSameShape(
  a: [string, { nx: number; ny: number }],
  b: [string, { nx: number; ny: number }],
): void {
  if (a[1].nx === b[1].nx && a[1].ny === b[1].ny) return;
  const [first, second] = [a, b].map(([name, { nx, ny }]) => `${name} is ${nx}x${ny}`);
  throw badInput(
    `The shapes differ: ${first}, but ${second} (nx x ny; numpy's shape is the other way round). Put them on one grid.`,
  );
}

/** An array that was saved from a file keeps that file's order, and has no coordinates to show it. */
export function mentionOrderOf(
  store: FileStore,
  [path, field]: [string, Loaded],
  reordered: string,
) {
  if (field.coordinates || field.plane.isReordered) return;
  store.warn(
    `${path} has no coordinates, so it is taken to be [y][x] with both ascending. That is not the stored order of ${reordered}: if it shares that order, rearrange it.`,
  );
}

/** Two files are laid on one grid, so it matters if each says that it has another. */
export function checkSameGrid(store: FileStore, a: [string, Loaded], b: [string, Loaded]): void {
  checkSameShape(a, b);
  if (a[1].plane.isReordered) mentionOrderOf(store, b, a[0]);
  if (b[1].plane.isReordered) mentionOrderOf(store, a, b[0]);
  const [first, second] = [a[1].coordinates, b[1].coordinates];
  if (!first || !second) return;
  for (const axis of ["x", "y"] as const) {
    const { min, max } = rangeOf(first[axis]);
    const slack = (0.01 * (max - min)) / (axis === "x" ? a[1].nx : a[1].ny);
    const differs = (point: number, i: number): boolean =>
      Math.abs(point - second[axis][i]) > slack;
    if (first[axis].length === second[axis].length && !Array.from(first[axis]).some(differs))
      continue;
    store.warn(
      `${a[0]} and ${b[0]} have different coordinates along ${axis}. Those of ${a[0]} are used for both; check their units.`,
    );
  }
}
