/** Cases and run files whose inputs a program holds in memory, as the app does. */
import { badInput } from "../../base/errors.ts";
import { defined } from "../../base/setting.ts";
import type { Case, VelocityCase } from "../../case/case.ts";
import { withPreset } from "../../case/merge.ts";
import { parseCase } from "../../case/schema.ts";
import type { Solver } from "../../solver/solver.ts";
import { isVelocitySource } from "../../velocity/source.ts";
import type { DecodedRun, FilesOptions } from "../api.ts";
import { printable } from "../formats/container.ts";
import { readClassic } from "../formats/netcdf.ts";
import { type FileInput, sourceOf, startsWith } from "../formats/source.ts";
import { encodeRun } from "../run-file.ts";
import { readRun } from "../run-reader.ts";
import type { LoadedCase } from "./case-fields.ts";
import { readCaseFiles } from "./case-velocity.ts";
import { type FileStore, memoryStore } from "./store.ts";
import { type FoundInputs, identityOf, type Inputs, openInputs } from "./velocity-files.ts";
import { parseInputs, unchangedAmong } from "./velocity-files.ts";

/** Where each source of velocities came from, so that its run file can name them. */
const origins = new WeakMap<object, Pick<LoadedCase, "labels" | "inputs"> & { store: FileStore }>();

export async function withFiles(
  description: VelocityCase,
  files: ReadonlyMap<string, FileInput>,
  { onNotice = () => {}, decimal, missing }: FilesOptions,
): Promise<Case> {
  const [given, store] = [parseCase(description), memoryStore(files, onNotice)];
  const read = await readCaseFiles(store, withPreset(given), given.grid, { decimal, missing });
  const { velocity } = read.description.flow ?? {};
  if (isVelocitySource(velocity))
    origins.set(velocity, { labels: read.labels, inputs: read.inputs, store });
  return read.description;
}

/** A run in velocities that came from files names them, so that the command line finds them beside it. */
export async function encodeWithInputs(solver: Solver): Promise<Uint8Array<ArrayBuffer>> {
  const origin = origins.get(Object(solver.settings.flow.velocity));
  if (!origin?.inputs) return await encodeRun(solver);
  const [{ paths, ...reading }, files] = [origin.inputs, [] as Inputs["files"]];
  for (const path of paths)
    files.push({ path, absolute: path, ...(await identityOf(origin.store, path)) });
  return await encodeRun(solver, { labels: origin.labels, inputs: { ...reading, files } });
}

/** A file is known by the path that the run had for it, or by its name alone. */
async function foundIn(store: FileStore, { files, ...reading }: Inputs): Promise<FoundInputs> {
  const paths = files.map(({ path }) => (store.has(path) ? path : path.split("/").at(-1)!));
  const absent = paths.filter((path) => !store.has(path));
  if (absent.length > 0)
    throw badInput(
      `This run's flow map is traced again from its velocity files. Give it ${printable(absent[0])}${absent.length > 1 ? ` and ${absent.length - 1} more` : ""} too.`,
      "flow.velocity",
    );
  for (const [k, file] of files.entries()) await unchangedAmong(store, [paths[k]], file);
  return { ...reading, paths };
}

/** Files whose times have a unit refuse a bare number. */
function timesInSeconds({ start, until, saveEvery, maxGap }: Case): VelocityCase {
  const [length, text] = [
    Number(until) - (typeof start === "number" ? start : 0),
    (time?: number | string) => (typeof time === "number" ? `${time}s` : time),
  ];
  return defined({
    start: text(start),
    until: text(length),
    saveEvery: text(saveEvery),
    maxGap: text(maxGap),
  });
}

export async function decodeRun(
  input: FileInput,
  files: ReadonlyMap<string, FileInput>,
): Promise<DecodedRun | undefined> {
  const bytes = await sourceOf(input);
  if (bytes.size <= 4 || !startsWith(bytes.read(0, 4), "CDF\u0002")) return undefined;
  if (!("isoarea_format" in readClassic(bytes, true).attributes)) return undefined;
  const { file, case: saved, checkpoint, adapter, labels, inputs: stored } = readRun(bytes);
  const { count, claimed } = file.records;
  const notices =
    claimed > count ? [`The file was cut short: ${count} of its ${claimed} frames are left.`] : [];
  const run = { case: saved, checkpoint, adapter: adapter.name, notices };
  if (stored === undefined) return run;
  const store = memoryStore(files, (message) => notices.push(message));
  const inputs = await foundIn(store, parseInputs(stored));
  const { source, timeUnit } = await openInputs(store, inputs);
  origins.set(source, { labels, inputs, store });
  const { select, inherited: _, ...reading } = inputs.asked;
  const flow = defined({ velocity: inputs.paths, ...reading, velocitySelect: select });
  return {
    ...run,
    case: { ...saved, flow: { ...saved.flow, velocity: source } },
    anew: { flow, grid: inputs.told, ...(timeUnit !== undefined && timesInSeconds(saved)) },
  };
}
