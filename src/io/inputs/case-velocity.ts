/** Reads the files of a case whose flow is the user's own velocities. */

import { badInput } from "../../base/errors.ts";
import { shellWord } from "../../base/quoting.ts";
import { defined, type FileReference, isFileReference } from "../../base/setting.ts";
import type { PlacedField } from "../../base/setting.ts";
import { inSi } from "../../base/units.ts";
import type { Values } from "../../base/values.ts";
import type { Case } from "../../case/case.ts";
import { fieldSlots, withFields } from "../../case/fields.ts";
import { hasVelocity, isSolved } from "../../case/given.ts";
import { valuesAt } from "../../flow-map/charted.ts";
import { linesOf } from "../../grid/domain.ts";
import { isSameLine } from "../../grid/line.ts";
import { fromVelocity } from "../../solver/from-velocity.ts";
import { partedFlow } from "../../velocity/options.ts";
import { isVelocitySource } from "../../velocity/source.ts";
import { axisNamed, chooseVariable, fieldsOf } from "../fields/choose.ts";
import type { Selection } from "../fields/plane.ts";
import { printable, textOf } from "../formats/container.ts";
import { checkBareTimes } from "../velocity/clock.ts";
import { describeVelocity, type FileVelocity } from "../velocity/source.ts";
import { timeAxisOf } from "../velocity/times.ts";
import {
  isSteppable,
  labelOf,
  type LoadedCase,
  selectionFor,
  withFilesRead,
} from "./case-fields.ts";
import { type Loaded, loadField, loadSecondField, mentionOrderOf, openFile } from "./load.ts";
import { about, type FileOptions, type FileStore } from "./store.ts";
import { openInputs, pathsOf } from "./velocity-files.ts";

type Flags = FileOptions & { streamVar?: string; streamSelect?: FileOptions["select"] };

/** A stream function with land, uneven points, or times that nothing selects among is a velocity. One that is held steady unasked gets a notice. */
async function withStreamInTime(store: FileStore, merged: Case, flags: Flags): Promise<Case> {
  const { stream, ...flow } = merged.flow ?? {};
  if (
    !isFileReference(stream) ||
    (flow.model ?? "advection") !== "advection" ||
    flow.velocity !== undefined
  )
    return merged;
  const container = await openFile(store, stream.file, flags);
  const name = flags.streamVar ?? stream.var;
  if (name === undefined && fieldsOf(container).length !== 1) return merged;
  const variable = await about(stream.file, () => chooseVariable(container, name), "stream-");
  const [axis, own] = [timeAxisOf(container, variable), flags.streamSelect ?? stream.select];
  const fixes = (select: Flags["select"] = {}): boolean =>
    Object.keys(select).some((key) => axisNamed(variable, key) === axis);
  const asVelocity = (velocitySelect: Flags["select"]): Case => ({
    ...merged,
    flow: defined({ ...flow, velocity: stream.file, psiVar: variable.name, velocitySelect }),
  });
  if (axis < 0 || variable.shape.length < 3 || variable.shape[axis] < 2 || fixes(own)) {
    const quiet = { ...store, notice: () => {}, warn: () => {} };
    const field = await loadSecondField(
      quiet,
      stream.file,
      "stream",
      { var: name, select: own },
      flags,
    );
    return isSteppable(field) ? merged : asVelocity(own);
  }
  if (!fixes(flags.select)) return asVelocity(own);
  store.warn(
    `${stream.file}: ${printable(variable.name)} has ${variable.shape[axis]} times, but --select picks one, so the flow is steady. To use all its times, give --velocity ${shellWord(stream.file)} --psi-var ${printable(variable.name)} in place of --stream.`,
  );
  return merged;
}

function placed(
  store: FileStore,
  path: string,
  field: Loaded,
  velocity: FileVelocity | undefined,
): Values | PlacedField {
  const { values, nx, ny, coordinates, plane } = field;
  if (!velocity) return coordinates ? { values, coordinates } : values;
  if (velocity.isReordered) mentionOrderOf(store, [path, field], "the velocities");
  const own = velocity.source.coordinates;
  const isSameShape = nx === own.x.length && ny === own.y.length;
  const isOwn = coordinates && isSameLine(coordinates.x, own.x) && isSameLine(coordinates.y, own.y);
  if (field.layout === "spherical" && !isOwn && field.rotated !== velocity.rotated) {
    const { positions } = velocity.source;
    if (field.rotated || !positions)
      throw badInput(
        `${path} and the velocities have their longitudes and latitudes about different poles. Interpolate it onto their grid.`,
      );
    const places = [positions.x, positions.y].map((angles) => Float64Array.from(angles));
    return valuesAt({ values, lines: linesOf(coordinates, `${path}'s`) }, places, true);
  }
  if (coordinates && (velocity.hasCoordinates || !isSameShape)) {
    const [from, to] = [
      textOf(plane.named[0]?.attributes ?? {}, "units"),
      velocity.lengthUnits,
    ].map((units) => inSi(units, 1, 0));
    const [x, y] = [coordinates.x, coordinates.y].map((line) =>
      Float64Array.from(line, (point) => point * (from && to ? from / to : 1)),
    );
    return { values, coordinates: { ...coordinates, x, y } };
  }
  if (isSameShape) {
    if (coordinates)
      store.warn(
        `${path} has coordinates, but the velocities have none, so they are not used. Give --domain and --origin.`,
      );
    return values;
  }
  if (nx === own.y.length && ny === own.x.length)
    throw badInput(
      `${path} is ${nx}x${ny}, and the velocities are ${ny}x${nx}. Transpose it: rows run along y.`,
    );
  store.warn(
    `${path} has no coordinates, so its ${nx}x${ny} points are spread evenly over the velocities' ${own.x.length}x${own.y.length}.`,
  );
  const [x, y] = [own.x, own.y].map((line, axis) => {
    const [n, span] = [[nx, ny][axis], line[line.length - 1] - line[0]];
    const gap = velocity.wraps[axis]
      ? (span * line.length) / (line.length - 1) / n
      : span / (n - 1);
    return Float64Array.from({ length: n }, (_, i) => line[0] + i * gap);
  });
  return { values, coordinates: { x, y, spherical: own.spherical } };
}

/** Leaves out of a tracer's selection what only the velocities have, as a depth beside a surface field. */
async function lessLevel(
  store: FileStore,
  path: string,
  own: Selection,
  level = "",
  flags: Flags,
): Promise<Selection> {
  const container = await openFile(store, path, flags);
  const variable = await about(path, () => chooseVariable(container, own.var));
  const kept = Object.entries(own.select ?? {}).filter(
    ([name]) => axisNamed(variable, name) >= 0 || !level.includes(`${name} = `),
  );
  return { var: own.var, select: Object.fromEntries(kept) };
}

async function withTracersRead(
  store: FileStore,
  description: Case,
  velocity: FileVelocity | undefined,
  flags: Flags,
): Promise<LoadedCase> {
  const [fields, sources] = [[] as LoadedCase["fields"], new Map<string, Values | PlacedField>()];
  const labels: LoadedCase["labels"] = {};
  let length = velocity?.lengthUnits;
  let { grid } = description;
  for (const slot of fieldSlots(description).filter(
    ({ source, path }) => isFileReference(source) && !path.startsWith("flow."),
  )) {
    const { file } = slot.source as FileReference;
    const own = await selectionFor(store, slot, slot.source as FileReference, flags);
    const field = await (slot.name
      ? loadSecondField(store, file, slot.flag, own, flags)
      : loadField(store, file, {
          ...flags,
          ...(await lessLevel(store, file, own, velocity?.level, flags)),
        }));
    fields.push([file, field]);
    sources.set(slot.path, placed(store, file, field, velocity));
    labels[slot.name ?? "omega"] = labelOf(field);
    if (!velocity && !field.coordinates)
      grid = grid?.nx === undefined ? { ...grid, nx: field.nx, ny: field.ny } : grid;
    if (!velocity && field.coordinates && !field.coordinates.spherical)
      length ||= textOf(field.plane.named[0]?.attributes ?? {}, "units");
  }
  const read = withFields(
    { ...description, grid },
    ({ path, source }) => sources.get(path) ?? source,
  );
  return {
    description: read,
    fields,
    labels: { ...labels, x: { units: length }, y: { units: length } },
  };
}

async function withVelocityRead(
  store: FileStore,
  merged: Case,
  told: Case["grid"],
  flags: Flags,
): Promise<LoadedCase> {
  const [{ velocitySelect, psiVar = flags.streamVar, ...reading }, { velocity: named, ...flow }] =
    partedFlow(merged.flow!);
  const isFollowed = !isSolved(merged);
  let [description, velocity, inputs] = [
    merged,
    undefined as FileVelocity | undefined,
    undefined as LoadedCase["inputs"],
  ];
  if (named !== undefined && !isVelocitySource(named)) {
    // With no other file to choose from, --select is the velocity's own, and may pick one of its times.
    const isAlone = !fieldSlots(merged).some(({ source }) => isFileReference(source));
    const select = velocitySelect ?? (isAlone ? flags.select : undefined);
    const asked = { ...reading, psiVar, select, inherited: flags.select };
    const boundary = told?.boundary ?? (isFollowed ? undefined : "periodic");
    const paths = pathsOf(store, [named].flat());
    inputs = {
      paths,
      asked,
      told: defined({ ...told, boundary }),
      decimal: flags.decimal,
      missing: flags.missing,
    };
    velocity = await openInputs(store, inputs);
    checkBareTimes(merged, velocity);
    const { source, hasCoordinates } = velocity;
    store.notice(describeVelocity(velocity));
    // The domain has gone into the coordinates, where a C-grid's points span less of it.
    const grid = hasCoordinates
      ? merged.grid
      : defined({ nx: told?.nx, ny: told?.ny, boundary: told?.boundary });
    description = { ...merged, grid, flow: { ...flow, velocity: source } };
  }
  if (isFollowed)
    return { ...(await withTracersRead(store, description, velocity, flags)), inputs };
  const plain = await fromVelocity(description, store.warn);
  const loaded = await withFilesRead(store, plain, plain.grid, flags);
  const length = { units: velocity?.lengthUnits };
  const labels = length.units ? { x: length, y: length, omega: { units: "s-1" } } : {};
  return { ...loaded, inputs, labels: { ...loaded.labels, ...labels } };
}

/** A case with every file that it names read in. `told` is the grid as the user gave it, with no preset's. */
export async function readCaseFiles(
  store: FileStore,
  description: Case,
  told: Case["grid"],
  flags: Flags,
): Promise<LoadedCase> {
  const merged = await withStreamInTime(store, description, flags);
  return await (hasVelocity(merged) ? withVelocityRead : withFilesRead)(store, merged, told, flags);
}
