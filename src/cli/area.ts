/** `isoarea area`: the area function of a field in a file, or of every slice in it. */
import type { Command } from "commander";
import type { DeviceOptions } from "../backend/resource.ts";
import { type Estimate, ESTIMATES, needsEqualCells } from "../grid/mesh.ts";
import { EARTH_RADIUS } from "../grid/points.ts";
import { areaCsv, areaNetCdf, areaObject, type AreaSeries, areaTable } from "../io/area-file.ts";
import { COLUMN_SETS } from "../io/area-file.ts";
import { gridUnitsOf } from "../io/fields/field.ts";
import { printable } from "../io/formats/container.ts";
import type { Loaded } from "../io/inputs/load.ts";
import { type Areas, createAreaFunction, type Levels } from "../operators/area-function.ts";
import { onOneDevice } from "../operators/open.ts";
import { announce, columns, notice, report, shown, warn } from "./console.ts";
import { choice, type CommonFlags, numbers, type OutputFlags, withCommonFlags } from "./flags.ts";
import { withFileFlags, withOutputFlags, withWeightsFlag } from "./flags.ts";
import { dropEvenWeights } from "./input.ts";
import { type MeanField, type MeanFlags, openMeanField } from "./mean-field.ts";
import { checkOutputs, figureMakers, isFigure, writeOutputs } from "./output.ts";
import { forEachSlice, gridOptionsOf, openSlices, runFlowOf, type Slices } from "./slices.ts";
import { withSliceFlags } from "./slices.ts";

interface AreaFlags extends CommonFlags, MeanFlags, OutputFlags {
  levels?: Levels;
  method?: Estimate;
  columns?: (typeof COLUMN_SETS)[number];
}

const EXAMPLES = `
Examples:
  isoarea area field.npy --levels 0.1,0.5,0.9
  isoarea area era.nc --var pv --mean u --select level=3 --each time --levels 50 --out areas.nc
  isoarea area tracer.nc --columns all --out mixing.csv --out mixing.png`;

/** Enough for a curve to look smooth, where a table wants few. */
const FIGURE_LEVELS = 201;

function levels(text: string): Levels {
  if (text === "auto") return text;
  return /^\d+$/.test(text) && text !== "0"
    ? Number(text)
    : numbers("--levels")(text.replace(/,$/, ""));
}

/** Levels that were listed stay. */
function blanked(areas: Areas, asked: Levels | undefined): Areas {
  for (const [key, list] of Object.entries(areas))
    if (list instanceof Float64Array && (key !== "levels" || typeof asked !== "object"))
      list.fill(NaN);
  return { ...areas, totalArea: 0 };
}

/** Measures every slice at each set of levels. */
async function measureAll(
  slices: Slices,
  other: MeanField | undefined,
  sets: (Levels | undefined)[],
  flags: AreaFlags,
  where: DeviceOptions,
) {
  const { method } = flags;
  const create = (field: Loaded) => {
    if (method && needsEqualCells(method)) dropEvenWeights(field, method);
    return createAreaFunction({ ...where, ...gridOptionsOf(field, flags), method });
  };
  let [areaFunction, { weights }] = [await create(slices.first), slices.first.plane];
  const frames = sets.map((): Areas[] => []);
  try {
    announce(areaFunction.adapter, flags);
    await forEachSlice(slices, async (field, _, isBlank) => {
      // A nested model's grid can move from one time to the next.
      if (field.plane.weights !== weights) {
        areaFunction.destroy();
        [areaFunction, weights] = [await create(field), field.plane.weights];
      }
      const mean = await other?.beside(field);
      const values = isBlank ? field.values.fill(0) : field.values;
      for (const [set, asked] of sets.entries()) {
        const areas = await areaFunction.measure(values, asked, { mean });
        frames[set].push(isBlank ? blanked(areas, asked) : areas);
      }
    });
    return { frames, adapter: areaFunction.adapter };
  } finally {
    areaFunction.destroy();
  }
}

function mentionTotal(
  { frames, gridUnits }: AreaSeries,
  { coordinates, weights }: Loaded,
  flags: AreaFlags,
) {
  const which = frames.length > 1 ? "first slice's " : "";
  const units = gridUnits.area && gridUnits.area !== "1" ? ` ${printable(gridUnits.area)}` : "";
  const sphere =
    coordinates?.spherical && !weights
      ? `, on a sphere of radius ${shown(flags.radius ?? EARTH_RADIUS)} m`
      : "";
  notice(`The ${which}unmasked area is ${shown(frames[0].totalArea)}${units}${sphere}.`);
}

export async function area(path: string, flags: AreaFlags): Promise<void> {
  const { out = [], method = "linear", columns: set = "basic" } = flags;
  checkOutputs(flags, [".csv", ".json", ".nc", ".png", ".svg"], [path, flags.mean ?? path]);
  const slices = await openSlices(path, flags);
  const other = await openMeanField(slices, flags);
  if (runFlowOf(slices)?.beta)
    warn(`${path}: these are the areas of ω, which β changes. The run keeps those of ω + βy.`);
  const { first, sweep } = slices;
  const isPrinted = flags.json === true || out.length === 0;
  const isFiner = flags.levels === undefined && out.some(isFigure);
  const sets = [
    ...(!isFiner || isPrinted || !out.every(isFigure) ? [flags.levels] : []),
    ...(isFiner ? [FIGURE_LEVELS] : []),
  ];
  const measured = await onOneDevice(flags, (where) =>
    measureAll(slices, other, sets, flags, where),
  );

  const series: AreaSeries = {
    frames: measured.frames[0],
    sweep,
    field: first,
    other,
    gridUnits: {
      ...(flags.domain && first.layout === "even" ? {} : gridUnitsOf(first, first.plane)),
      ...(first.weights && { area: first.weightUnits || undefined }),
    },
    isRotated: first.rotated === true,
  };
  mentionTotal(series, first, flags);
  const result = (): object => ({
    ...areaObject(series),
    variable: first.name,
    layout: first.layout,
    ...(first.rotated && { rotated: true }),
    method,
    adapter: measured.adapter,
  });
  await writeOutputs(flags, {
    ".csv": () => areaCsv(series, set),
    ".json": () => `${JSON.stringify(result())}\n`,
    ".nc": () => areaNetCdf(series, first.plane),
    ...figureMakers(async () =>
      (await import("../figures/areas.ts")).areaFigure({
        ...series,
        frames: measured.frames.at(-1)!,
      }),
    ),
  });
  if (isPrinted) report(flags, result(), () => columns(areaTable(series, set)));
}

export function addArea(program: Command): void {
  const command = program
    .command("area")
    .description("measure a field's contours: areas, lengths, effective diffusivity and means")
    .argument("<file>")
    .option(
      "--levels <N|c1,c2,...|auto>",
      `N even levels from min to max (default: 21, or ${FIGURE_LEVELS} in a plot), a list (one whole number: "5,"), or levels that adapt`,
      levels,
    )
    .addOption(choice("--method <name>", "the estimate of A(c) (default: linear)", ESTIMATES))
    .option("--mean <var|file>", "another field, to average on each contour and integrate inside")
    .addOption(
      choice(
        "--columns <set>",
        "all adds real areas, equivalent length and effective diffusivity to a table or .csv",
        COLUMN_SETS,
      ),
    );
  withCommonFlags(
    withOutputFlags(
      withWeightsFlag(withFileFlags(withSliceFlags(command), "mean")),
      ".csv, .json, .nc, or a plot as .png or .svg",
    ),
  )
    .addHelpText("after", EXAMPLES)
    .action(area);
}
