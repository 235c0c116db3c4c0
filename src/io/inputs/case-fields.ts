/** Reads the fields that a case names as files, and lays the case on their grid. */
import { badInput } from "../../base/errors.ts";
import { type FileReference, isFileReference, listOf } from "../../base/setting.ts";
import { isValues, type Values } from "../../base/values.ts";
import type { Case } from "../../case/case.ts";
import { type FieldSlot, fieldSlots, withFields } from "../../case/fields.ts";
import { isSolved, steppedSetting } from "../../case/given.ts";
import { memberCount } from "../../case/members.ts";
import { mergeCases } from "../../case/merge.ts";
import { axesOf, resolveGrid } from "../../grid/grid.ts";
import { seamOf } from "../../grid/seams.ts";
import { stacked } from "../../models/planes.ts";
import { MODELS } from "../../models/table.ts";
import { resized } from "../../velocity/fourier.ts";
import { fieldsOf } from "../fields/choose.ts";
import type { FileField } from "../fields/field.ts";
import type { Selection } from "../fields/plane.ts";
import { printable, textOf } from "../formats/container.ts";
import type { RunLabels } from "../run-describer.ts";
import { checkSameGrid, checkSameShape, type Loaded, loadField, loadSecondField } from "./load.ts";
import { openFile } from "./load.ts";
import { loadStack } from "./stacks.ts";
import { about, type FileOptions, type FileStore } from "./store.ts";
import type { FoundInputs } from "./velocity-files.ts";

export interface LoadedCase {
  description: Case;
  /** Each file that gave a field, by its path. */
  fields: [string, Loaded][];
  labels: RunLabels;
  /** With velocity files. */
  inputs?: FoundInputs;
}

export function labelOf({ units, plane }: Loaded): RunLabels[string] {
  return { units, long_name: textOf(plane.variable.attributes, "long_name") };
}

/** The grid's schemes need an even, flat grid with no gaps. A flow map does not. */
export const isSteppable = ({ layout, values }: Loaded): boolean =>
  layout === "even" && !values.includes(NaN);

/** A file sets the size. Its coordinates set the domain, unless the user did. */
function onGridOf(field: FileField, description: Case, told: Case["grid"]): Case {
  const sized = mergeCases(description, { grid: { nx: field.nx, ny: field.ny } });
  if (!field.coordinates) return sized;
  const boundary =
    description.grid?.boundary ??
    field.grid().boundary ??
    (description.flow?.stream === undefined ? "periodic" : undefined);
  const { lx, ly, x0, y0 } = told ?? {};
  return mergeCases(mergeCases(sized, { grid: field.grid(boundary) }), {
    grid: { lx, ly, x0, y0 },
  });
}

/** A solved flow is periodic unless it is told otherwise, which a file's field may not be. */
function mentionJumps(
  store: FileStore,
  [path, field]: [string, Loaded],
  { grid, flow }: Case,
): void {
  const isAssumed = (grid?.boundary ?? field.grid().boundary) === undefined;
  if (!isAssumed || !flow?.model || !MODELS[flow.model].isSolved) return;
  const jumps = [0, 1].map((axis) => seamOf(field.values, field, axis) === "jump");
  if (!jumps.includes(true)) return;
  const axes = ["x", "y"].filter((_, axis) => jumps[axis]).join(" and ");
  const cure = [...new Set(jumps.map((isSo) => (isSo ? "wall" : "periodic")))].join();
  store.warn(
    `${path}: The run is periodic, but the field jumps from one edge to the other along ${axes}. If it lies between walls, give --boundary ${cure}.`,
  );
}

/** A second field that shares the first file's --var would be the initial field itself. */
function checkOwnVariable(
  store: FileStore,
  flag: string,
  [path, { plane }]: [string, Loaded],
  first?: [string, Loaded],
): void {
  const isInitial =
    first &&
    store.isSame(first[0], path) &&
    first[1].name === plane.variable.name &&
    first[1].plane.slice.start.join() === plane.slice.start.join();
  if (isInitial && fieldsOf(plane.container).length > 1)
    throw badInput(
      `${path}: the ${flag === "stream" ? "stream function" : flag} would be "${printable(plane.variable.name)}", the initial field itself. Name it with --${flag}-var.`,
    );
}

/** What the flags choose in a slot's file. A tracer takes the variable of its own name, if there is one. */
export async function selectionFor(
  store: FileStore,
  slot: FieldSlot,
  reference: FileReference,
  flags: FileOptions,
): Promise<Selection> {
  const [variable, select] = (
    slot.flag === "initial" ? ["var", "select"] : [`${slot.flag}Var`, `${slot.flag}Select`]
  ).map((key): unknown => Reflect.get(flags, key));
  const own = { var: variable ?? reference.var, select: select ?? reference.select } as Selection;
  if (own.var !== undefined || slot.name === undefined) return own;
  const { variables } = await openFile(store, reference.file, flags);
  return { ...own, var: variables.find(({ name }) => name === slot.name)?.name };
}

/** Gives the fields that were read, at `paths` in the case, the size that was asked for, if they are periodic. */
function atSize(
  store: FileStore,
  description: Case,
  told: Case["grid"],
  first: [string, Loaded],
  paths: string[],
): Case {
  const [{ grid, flow: { model = "advection" } = {} }, [name, from]] = [description, first];
  const to = { nx: told?.nx ?? from.nx, ny: told?.ny ?? told?.nx ?? from.ny };
  if (to.nx === from.nx && to.ny === from.ny) return description;
  const [x, y] = axesOf(
    resolveGrid({ nx: 3, boundary: grid?.boundary }, MODELS[model].isSolved ? "periodic" : "wall"),
  );
  if ((to.nx !== from.nx && !x.periodic) || (to.ny !== from.ny && !y.periodic))
    checkSameShape(first, ["the size asked for", to]);
  const loss =
    to.nx < from.nx || to.ny < from.ny ? ", less the waves that are too short for it" : "";
  store.notice(
    `${name}: its ${from.nx}x${from.ny} points become ${to.nx}x${to.ny}, by their Fourier series${loss}.`,
  );
  const points = from.nx * from.ny;
  return withFields({ ...description, grid: { ...grid, ...to } }, ({ path, source }) => {
    if (!paths.includes(path) || !isValues(source)) return source;
    const layers = Array.from({ length: source.length / points }, (_, j) =>
      source.subarray(j * points, (j + 1) * points),
    );
    return stacked(layers.map((layer) => resized(layer, from, to)));
  });
}

/** `told` is the grid as the user gave it, with no preset's. */
export async function withFilesRead(
  store: FileStore,
  merged: Case,
  told: Case["grid"],
  flags: FileOptions,
): Promise<LoadedCase> {
  const [fields, values] = [[] as LoadedCase["fields"], new Map<string, Values>()];
  const [depths, labels] = [listOf(merged.flow?.depths), {} as RunLabels];
  let initial: [string, Loaded] | undefined;
  for (const slot of fieldSlots(merged)) {
    if (!isFileReference(slot.source)) continue;
    const [{ file }, isInitial] = [slot.source, slot.flag === "initial"];
    const own = await selectionFor(store, slot, slot.source, flags);
    const counts = {
      members: isInitial ? memberCount(merged) : undefined,
      layers: slot.isLayered && depths.length > 1 ? depths.length : undefined,
    };
    const layers = (await loadStack(
      store,
      file,
      own,
      flags,
      counts,
      isInitial ? "" : `${slot.flag}-`,
    )) ?? [
      isInitial
        ? await loadField(store, file, {
            ...flags,
            ...own,
            ...(isSolved(merged) && { alternative: "Or run one for each, with --members." }),
          })
        : await loadSecondField(store, file, slot.flag, own, flags),
    ];
    if (isInitial) initial = [file, layers[0]];
    else if (own.var === undefined && !slot.name)
      checkOwnVariable(store, slot.flag, [file, layers[0]], initial);
    fields.push(...layers.map((layer): [string, Loaded] => [file, layer]));
    values.set(slot.path, stacked(layers.map((layer) => layer.values)));
    if (slot.flag !== "stream")
      labels[isInitial ? "omega" : (slot.name ?? slot.stored)] = labelOf(layers[0]);
  }
  if (fields.length === 0) return { description: merged, fields, labels };

  const [, placed] = fields.find(([, field]) => field.coordinates) ?? fields[0];
  [labels.x, labels.y] = placed.plane.named.map((line) => ({
    units:
      line && placed.coordinates && told?.lx === undefined ? textOf(line.attributes, "units") : "",
  }));
  for (const entry of fields) checkSameGrid(store, fields[0], entry);
  if (
    !isSolved(merged) &&
    !steppedSetting(merged) &&
    !fields.every(([, field]) => isSteppable(field))
  ) {
    const { nx, ny, coordinates } = placed;
    const description = withFields(
      { ...merged, grid: coordinates ? told : { nx, ny, ...told } },
      ({ path, source }) =>
        values.has(path) && path !== "flow.stream"
          ? { values: values.get(path), coordinates }
          : (values.get(path) ?? source),
    );
    return { description, fields, labels };
  }
  for (const [path, field] of fields) await about(path, () => field.assertRunnable());
  if (initial) mentionJumps(store, initial, merged);
  if (initial?.[1].weights)
    store.warn(
      `${initial[0]}: The file's cells have areas of their own, but the run takes its grid as flat and even.`,
    );
  const description = withFields(merged, ({ path, source }) => values.get(path) ?? source);
  const laid = onGridOf(placed, description, told);
  return { description: atSize(store, laid, told, fields[0], [...values.keys()]), fields, labels };
}
