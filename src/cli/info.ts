/** `isoarea info`: what a file holds, or what the adapter takes and a case would need. */
import type { Command } from "commander";
import { chooseDevice, mostPoints } from "../backend/gpu/device.ts";
import { rangeOf } from "../base/values.ts";
import type { Case } from "../case/case.ts";
import { presetNames } from "../case/presets.ts";
import { resolveCase } from "../case/resolve.ts";
import { datasetOf } from "../io/dataset.ts";
import { summaryOf } from "../io/fields/choose.ts";
import { readField } from "../io/fields/field.ts";
import { printable, textOf } from "../io/formats/container.ts";
import { MODELS } from "../models/table.ts";
import { deviceBytes } from "../solver/memory.ts";
import { type CaseFlags, caseOfFlags, isCaseName, loadCase, withCaseFlags } from "./case-flags.ts";
import { adapterText, columns, report, shown } from "./console.ts";
import { type CommonFlags, withCommonFlags, withFileFlags } from "./flags.ts";
import { about, openFile, withNotices } from "./input.ts";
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

async function describeFile(path: string, flags: InfoFlags): Promise<void> {
  const container = await openFile(path, flags);
  const { format, attributes } = container;
  const { fields } = datasetOf(container);
  const isPlain = fields.length === 1 && Object.keys(fields[0].slices).length === 0;
  const read =
    isPlain ||
    flags.select ||
    (flags.var &&
      Object.keys(fields.find(({ name }) => name === flags.var)?.slices ?? {}).length === 0);
  const found = read
    ? withNotices(path, await about(path, () => readField(container, flags)))
    : undefined;
  const field = found && {
    name: found.name,
    nx: found.nx,
    ny: found.ny,
    layout: found.layout,
    ...rangeOf(found.values),
    masked: found.values.filter(Number.isNaN).length,
  };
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
  report(flags, { format, variables, fields, field, case: runCase || undefined }, () =>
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
      ...(field
        ? [
            `${printable(field.name)}: ${field.nx}x${field.ny}, ${field.layout} grid, from ${shown(field.min)} to ${shown(field.max)}, ${field.masked} masked`,
          ]
        : []),
      ...(runCase ? [`A run of: ${printable(runCase, 2000)}`] : []),
    ].join("\n"),
  );
}

async function describeMachine(name: string | undefined, flags: InfoFlags): Promise<void> {
  const { grid, flow, projection } = caseOfFlags(flags);
  const isWholeCase = name !== undefined || "initial" in flags;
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
  withCommonFlags(withFileFlags(withCaseFlags(command), "stream")).action(
    (name: string | undefined, flags: InfoFlags) =>
      name === undefined || isCaseName(name)
        ? describeMachine(name, flags)
        : describeFile(name, flags),
  );
}
