/** `isoarea info`: what a file holds, or what the adapter takes and a case would need. */
import type { Command } from "commander";
import { chooseDevice, mostPoints } from "../backend/gpu/device.ts";
import { rangeOf } from "../base/values.ts";
import type { Case } from "../case/case.ts";
import { hasVelocity } from "../case/given.ts";
import { presetNames } from "../case/presets.ts";
import { resolveCase } from "../case/resolve.ts";
import { type Dataset, datasetOf } from "../io/dataset.ts";
import { axisNamed, chooseVariable, summaryOf } from "../io/fields/choose.ts";
import { seriesAlong } from "../io/fields/series.ts";
import { type Container, printable, textOf } from "../io/formats/container.ts";
import { type Loaded, loadSlice, openFile, withNotices } from "../io/inputs/load.ts";
import { about } from "../io/inputs/store.ts";
import { MODELS } from "../models/table.ts";
import { deviceBytes } from "../solver/memory.ts";
import { type CaseFlags, caseOfFlags, isCaseName, loadCase } from "./case-flags.ts";
import { withCaseFileFlags, withCaseFlags } from "./case-flags.ts";
import { adapterText, columns, report, shown, warn } from "./console.ts";
import { type CommonFlags, withCommonFlags } from "./flags.ts";
import { disk } from "./input.ts";
import { unreachedCard } from "./probe.ts";
import { VERSION } from "./version.ts";

type InfoFlags = CaseFlags & CommonFlags;

const TYPICAL: Record<string, Case> = {
  "advection, map": { preset: "vortex" },
  "advection, relabel": { preset: "vortex", projection: "relabel" },
  "advection, rearrange": { preset: "vortex", projection: "rearrange" },
  "euler, relabel": { preset: "merger" },
  "euler, map": { preset: "merger", projection: "map" },
  "euler, rearrange": { preset: "merger", projection: "rearrange" },
};
const TYPICAL_SIZE = 4096;

/** The dimensions that --select fixes, each with the labels of its ends. */
function slicesIn(container: Container, fields: Dataset["fields"]) {
  const owners = new Map(
    fields.flatMap(({ name, slices }) =>
      Object.entries(slices).map(([dimension, length]) => [
        `${dimension} ${length}`,
        { name, dimension, length },
      ]),
    ),
  );
  return [...owners.values()].map(({ name, dimension, length }) => {
    const variable = chooseVariable(container, name);
    const { labels } = seriesAlong(container, variable, axisNamed(variable, dimension));
    return { name: dimension, length, first: labels.at(0), last: labels.at(-1) };
  });
}

function factsOf({ name, nx, ny, layout, rotated, slice, values, coordinates, plane }: Loaded) {
  const sources = layout === "curvilinear" ? (plane.pair ?? []) : plane.named;
  const axes = (["x", "y"] as const).map((axis, i) => {
    const units = coordinates?.spherical
      ? "degrees"
      : textOf(sources[i]?.attributes ?? {}, "units");
    return { name: sources[i]?.name ?? axis, ...rangeOf(coordinates?.[axis] ?? [0, 1]), units };
  });
  return {
    name,
    nx,
    ny,
    layout,
    ...rangeOf(values),
    masked: values.filter(Number.isNaN).length,
    slice: slice || undefined,
    rotated: rotated || undefined,
    axes: coordinates && axes,
    weights: plane.weights().source,
  };
}

function linesAbout(field: ReturnType<typeof factsOf>): string[] {
  const { name, nx, ny, layout, min, max, masked, slice, axes, weights } = field;
  const places = axes?.map((axis, i) => [
    `  ${"xy"[i]}`,
    `${printable(axis.name)}, from ${shown(axis.min)} to ${shown(axis.max)} ${printable(axis.units)}`,
  ]);
  return [
    `${printable(name)}: ${nx}x${ny}, ${layout} grid, from ${shown(min)} to ${shown(max)}, ${masked} masked`,
    columns([
      ...(slice ? [["  slice", slice]] : []),
      ...(places ?? [["  x, y", "no coordinates, so the unit square"]]),
      ...(weights ? [["  areas", `from ${weights}`]] : []),
    ]),
  ];
}

async function describeFile(path: string, flags: InfoFlags): Promise<void> {
  const container = await openFile(disk, path, flags);
  const { format, attributes } = container;
  const { fields } = datasetOf(container);
  const isPlain = fields.length === 1 && Object.keys(fields[0].slices).length === 0;
  const read =
    isPlain ||
    flags.select ||
    (flags.var &&
      Object.keys(fields.find(({ name }) => name === flags.var)?.slices ?? {}).length === 0);
  const found = read
    ? withNotices(disk, path, await about(path, () => loadSlice(container, flags)))
    : undefined;
  const field = found && factsOf(found);
  const dimensions = await about(path, () => slicesIn(container, fields));
  const variables = container.variables.map(
    ({ name, type, dimensions, shape, attributes: own }) => ({
      name,
      type,
      dimensions,
      shape,
      units: textOf(own, "units"),
      longName: textOf(own, "long_name"),
    }),
  );
  const runCase = textOf(attributes, "isoarea_case");
  report(flags, { format, variables, fields, dimensions, field, case: runCase || undefined }, () =>
    [
      `${path}: ${format}`,
      columns(
        container.variables.map((variable, i) => [
          `  ${summaryOf(variable)}`,
          printable(variables[i].units),
          printable(variables[i].longName),
        ]),
      ),
      `Fields: ${fields.map(({ name }) => printable(name)).join(", ") || "none"}`,
      ...dimensions.map(
        ({ name, length, first, last }) =>
          `--select ${printable(name)}: ${length} slices, from ${first} to ${last}`,
      ),
      ...(field ? linesAbout(field) : []),
      ...(runCase ? [`A run of: ${printable(runCase, 2000)}`] : []),
    ].join("\n"),
  );
}

async function describeMachine(name: string | undefined, flags: InfoFlags): Promise<void> {
  const { grid, flow, projection } = caseOfFlags(flags);
  const isWholeCase = name !== undefined || "initial" in flags || hasVelocity({ flow });
  const typical = Object.entries(TYPICAL).map(([label, base]): [string, Case] => [
    label,
    { ...base, grid: { nx: TYPICAL_SIZE, ...grid } },
  ]);
  const preset = flow?.model && MODELS[flow.model].isSolved ? "merger" : "vortex";
  const asked =
    isWholeCase || flow || projection
      ? (await loadCase(isWholeCase ? name : preset, flags)).description
      : undefined;
  const memory = (asked ? [["this case", asked] as const] : typical).map(([run, description]) => {
    const { nx, ny } = resolveCase(description).grid;
    const bytes = Math.round(deviceBytes(description));
    return { run, nx, ny, bytes, bytesPerCell: bytes / (nx * ny) };
  });

  // Any adapter is worth describing, even one that `auto` would pass over.
  const handle = await chooseDevice({ backend: flags.backend === "cpu" ? "cpu" : "webgpu" }).catch(
    (error: unknown) => {
      if (flags.backend === "webgpu") throw error;
      return undefined;
    },
  );
  const largestGrid = handle && Math.min(16_384, Math.floor(Math.sqrt(mostPoints(handle.device))));
  const limits = handle && {
    maxBufferSize: handle.device.limits.maxBufferSize,
    maxStorageBufferBindingSize: handle.device.limits.maxStorageBufferBindingSize,
  };
  handle?.device.destroy();
  const advice =
    flags.backend === "cpu" || handle?.adapter.software === false ? undefined : unreachedCard();
  if (advice) warn(advice);
  const auto = handle && !handle.adapter.software ? "webgpu" : "cpu";
  report(
    flags,
    {
      version: VERSION,
      adapter: handle?.adapter ?? null,
      auto,
      limits,
      largestGrid,
      memory,
      presets: presetNames,
    },
    () =>
      [
        columns([
          ["isoarea", VERSION],
          ["adapter", handle ? adapterText(handle.adapter) : "none"],
          ["--backend auto takes", auto],
          ...(limits
            ? [
                [
                  "largest grid",
                  `${largestGrid}x${largestGrid}, by a binding limit of ${limits.maxStorageBufferBindingSize} bytes, if memory allows`,
                ],
              ]
            : []),
          ["presets", presetNames.join(", ")],
        ]),
        "",
        columns([
          ["device memory for", "size", "MiB", "bytes/cell"],
          ...memory.map((row) => [
            row.run,
            `${row.nx}x${row.ny}`,
            shown(row.bytes / 2 ** 20, 4),
            shown(row.bytesPerCell, 3),
          ]),
        ]),
      ].join("\n"),
  );
}

export function addInfo(program: Command): void {
  const command = program
    .command("info")
    .description("show what a file holds; or the adapter, its largest grid, and a case's memory")
    .argument("[file]", "a data file, a preset or a case.json")
    .addHelpText(
      "after",
      "\nExamples:\n  isoarea info data.nc\n  isoarea info turbulence --size 8192",
    );
  withCommonFlags(withCaseFileFlags(withCaseFlags(command))).action(
    (name: string | undefined, flags: InfoFlags) =>
      name === undefined || isCaseName(name)
        ? describeMachine(name, flags)
        : describeFile(name, flags),
  );
}
