/** `isoarea project`: gives one field the areas of another. */
import type { Command } from "commander";
import { badInput } from "../base/errors.ts";
import { ownersOf } from "../base/setting.ts";
import { areaErrorLevels, largestGap, rangeOf, type Values } from "../base/values.ts";
import { rowsIn } from "../case/table.ts";
import { type Boundary, resolveGrid } from "../grid/grid.ts";
import { fieldNetCdf } from "../io/field-file.ts";
import { printable } from "../io/formats/container.ts";
import { writeNpy } from "../io/formats/npy.ts";
import { checkSameGrid, loadField, loadSecondField } from "../io/inputs/load.ts";
import { createAreaFunction } from "../operators/area-function.ts";
import { onOneDevice } from "../operators/open.ts";
import { createProjector, type ProjectorOptions } from "../operators/projector.ts";
import { FIELD_PROJECTIONS, type FieldMethod } from "../projections/field-table.ts";
import type { FieldOptions } from "../projections/field-table.ts";
import { announce, columns, report, warn } from "./console.ts";
import { boundaryOption, choice, type CommonFlags, type FileFlags, optionsFor } from "./flags.ts";
import { type OutputFlags, withCommonFlags, withFileFlags, withOutputFlags } from "./flags.ts";
import { withWeightsFlag } from "./flags.ts";
import { disk, dropEvenWeights, mentionMask, mentionOrder, mentionPlacement } from "./input.ts";
import { placementOf } from "./input.ts";
import { checkOutputs, figureMakers, writeOutputs } from "./output.ts";

interface ProjectFlags extends CommonFlags, FileFlags, OutputFlags, FieldOptions {
  method?: FieldMethod;
  onto: string;
  ontoVar?: string;
  ontoSelect?: FileFlags["select"];
  boundary?: [Boundary, Boundary];
}

const OWN_ROWS = rowsIn("projection").filter(
  ({ key }) => ownersOf(FIELD_PROJECTIONS, key).length > 0,
);

async function areaErrors(
  options: Pick<ProjectorOptions, "grid" | "coordinates" | "weights" | "backend" | "device">,
  reference: Values,
  fields: Values[],
) {
  const areaFunction = await createAreaFunction({
    ...options,
    levels: areaErrorLevels(rangeOf(reference)),
  });
  try {
    const [wanted, ...others] = await Promise.all(
      [reference, ...fields].map((field) => areaFunction.measure(field)),
    );
    return others.map(({ area }) => largestGap(area, wanted.area));
  } finally {
    areaFunction.destroy();
  }
}

export async function project(path: string, flags: ProjectFlags): Promise<void> {
  if (!flags.out) throw badInput("Say where the result goes: --out FILE.npy, .nc or .png.");
  checkOutputs(flags, [".npy", ".nc", ".png", ".svg"], [path, flags.onto]);
  const field = await loadField(disk, path, flags);
  const onto = await loadSecondField(
    disk,
    flags.onto,
    "onto",
    { var: flags.ontoVar, select: flags.ontoSelect },
    flags,
  );
  checkSameGrid(disk, [path, field], [flags.onto, onto]);
  const placed = field.coordinates || !onto.coordinates ? field : onto;
  const { method = "relabel" } = flags;
  const { takesMasksAndWeights } = FIELD_PROJECTIONS[method];
  if (!takesMasksAndWeights) for (const own of [field, placed]) dropEvenWeights(own, method);
  const weighed = field.weights ? field : placed;
  const where = { ...placementOf(placed, flags.boundary), weights: weighed.weights };
  mentionPlacement(weighed === field ? path : flags.onto, weighed, flags.boundary);
  if (
    !takesMasksAndWeights &&
    (where.weights ?? (placed.layout === "curvilinear" && where.coordinates))
  )
    throw badInput(
      `The method ${method} needs cells of equal area, and these differ. Use relabel, bound or trim, or give --weights none.`,
    );
  // A point that has no weight is masked in the first file, so it is in the second too.
  const reference = onto.values.map((value, i) =>
    where.weights && !(where.weights[i] > 0) ? NaN : value,
  );
  const options = Object.fromEntries(OWN_ROWS.map(({ key }) => [key, Reflect.get(flags, key)]));
  // The wider type of the two, so that rearranged values stay exact.
  const input = onto.values instanceof Float64Array ? new Float64Array(field.values) : field.values;

  const { values, adapter, errors } = await onOneDevice(flags, async (device) => {
    const projector = await createProjector({
      ...where,
      ...device,
      ...options,
      method,
      reference,
    });
    announce(projector.adapter, flags);
    const result = await projector.apply(input).finally(() => projector.destroy());
    const measured = await areaErrors({ ...where, ...device }, reference, [input, result]);
    return { values: result, adapter: projector.adapter, errors: measured };
  });
  const [kept, wanted] = [values, reference].map(rangeOf);
  if (
    method === "trim" &&
    kept.min === kept.max &&
    wanted.min < wanted.max &&
    rangeOf(input).min !== kept.min
  )
    warn(
      `The mean of ${path} lies outside the range of ${flags.onto}, so trimming cannot keep it, and gives a constant. Check that the two have the same units.`,
    );
  mentionMask(path, field);
  mentionOrder(path, field, flags.out);

  const name = printable(field.name);
  const { variable } = field.plane;
  // The values are now those of the second file, and so are their units.
  const described = {
    ...variable,
    attributes: {
      ...variable.attributes,
      ...(onto.units &&
        onto.units !== field.units && {
          units: onto.units,
          standard_name: onto.plane.variable.attributes.standard_name,
        }),
    },
  };
  await writeOutputs(flags, {
    ".npy": () => writeNpy(values, field),
    ".nc": () => fieldNetCdf(values, described, field.plane, placed.plane),
    ...figureMakers(async () =>
      (await import("../figures/pictures.ts")).fieldFigure(
        values,
        resolveGrid(placed.grid()),
        `${name}, ${method}`,
        "",
        where.coordinates,
      ),
    ),
  });
  const [areaErrorBefore, areaError] = errors;
  report(flags, { adapter, method, areaErrorBefore, areaError }, () =>
    columns([
      ["area error before", areaErrorBefore],
      ["area error after", areaError],
    ]),
  );
}

export function addProject(program: Command): void {
  const command = program
    .command("project")
    .description("give a field the contour areas of another, keeping its contours' shapes")
    .argument("<file>")
    .requiredOption("--onto <file>", "the field whose areas are wanted")
    .addOption(
      choice(
        "--method <name>",
        "the projection (default: relabel)",
        Object.keys(FIELD_PROJECTIONS),
      ),
    )
    .addOption(boundaryOption("wall, or a run file's own; longitudes that go round are joined"));
  for (const row of OWN_ROWS)
    command.addOption(optionsFor({ ...row, solvedDefault: undefined })[0]);
  withCommonFlags(
    withOutputFlags(
      withWeightsFlag(withFileFlags(command, "onto")),
      ".npy, .nc, or a picture as .png or .svg",
    ),
  ).action(project);
}
