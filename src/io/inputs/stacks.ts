/** Reads the planes of a field that has one for each member, each layer, or both. */
import { badInput } from "../../base/errors.ts";
import { axisNamed, chooseVariable, horizontalAxes } from "../fields/choose.ts";
import type { Selection } from "../fields/plane.ts";
import { coordinateOf, isTime } from "../formats/axes.ts";
import { type Container, printable } from "../formats/container.ts";
import { MEMBER } from "../run-members.ts";
import { type Loaded, loadSlice, mentionSlice, openFile, withNotices } from "./load.ts";
import { about, type FileOptions, type FileStore } from "./store.ts";

/** How many of each the case has, where the field may differ among them. */
interface Counts {
  members?: number;
  layers?: number;
}

/** The dimensions that are neither selected nor horizontal, with their lengths. The member comes first. */
function stackedDimensions(
  container: Container,
  own: Selection,
  counts: Counts,
): [string, number][] {
  const variable = chooseVariable(container, own.var);
  const { dimensions, shape } = variable;
  const taken = Object.keys(own.select ?? {}).map((name) => axisNamed(variable, name));
  taken.push(...horizontalAxes(container, variable, taken));
  const open = shape.flatMap((n, axis) => (n > 1 && !taken.includes(axis) ? [axis] : []));
  const [field, names] = [
    printable(variable.name),
    open.map((axis) => printable(dimensions[axis])),
  ];
  const kinds = (["members", "layers"] as const).filter((kind) => counts[kind] !== undefined);
  if (open.length > kinds.length)
    throw badInput(
      `${field} has the dimensions ${names.join(" and ")} besides the horizontal ones. Leave only the ${kinds.join(" and ")}, as with --select ${names[0]}=0.`,
    );
  // A dimension that names its kind is taken at its word.
  const rank = (axis: number): number =>
    Number(dimensions[axis] === "layer") - Number(dimensions[axis] === MEMBER);
  return open
    .toSorted((a, b) => rank(a) - rank(b))
    .map((axis, k) => {
      const [kind, length, name] = [
        kinds[kinds.length - open.length + k],
        shape[axis],
        printable(dimensions[axis]),
      ];
      if (isTime(dimensions[axis], coordinateOf(container, variable, axis)))
        throw badInput(
          `${field} has times along ${name}, not ${kind}. Choose one with --select ${name}=0.`,
        );
      if (kind === "layers" && dimensions[axis] === MEMBER)
        throw badInput(
          `${field} has members, but no layers. Give each member a field for each layer.`,
        );
      if (kind === "members" && dimensions[axis] === "layer")
        throw badInput(
          `${field} has layers, and the case has one. Give --depths, or choose one with --select layer=0.`,
        );
      if (length !== counts[kind] && kind === "layers")
        throw badInput(
          `It has ${length} layers along ${name}, but depths lists ${counts.layers}. Give one depth for each layer, top first.`,
          "flow.depths",
        );
      if (length !== counts[kind])
        throw badInput(
          `It has ${length} members along ${name}, but the case has ${counts.members}. Give --members ${length}, or start them all from one field with --select ${name}=0.`,
          "members",
        );
      return [dimensions[axis], length];
    });
}

/** Nothing, if one plane serves them all. */
export async function loadStack(
  store: FileStore,
  path: string,
  own: Selection,
  flags: FileOptions,
  counts: Counts,
  prefix: string,
): Promise<Loaded[] | undefined> {
  if ((counts.members ?? counts.layers) === undefined) return undefined;
  const container = await openFile(store, path, flags);
  const along = await about(path, () => stackedDimensions(container, own, counts), prefix);
  if (along.length === 0) return undefined;
  const selections = along.reduce(
    (sofar, [name, length]) =>
      sofar.flatMap((select) => Array.from({ length }, (_, j) => ({ ...select, [name]: j }))),
    [{ ...own.select }],
  );
  const planes = await about(
    path,
    () => selections.map((select) => loadSlice(container, { var: own.var, select })),
    prefix,
  );
  mentionSlice(
    store,
    path,
    planes[0],
    along.map(([name]) => name),
  );
  return planes.map((plane) => withNotices(store, path, plane));
}
