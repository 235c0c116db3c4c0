/** `isoarea project`: gives one field the areas of another. */
import type { Command } from "commander";
import { badInput } from "../base/errors.ts";
import { areaErrorLevels, largestGap, rangeOf, type Values } from "../base/values.ts";
import { type Boundary, resolveGrid } from "../grid/grid.ts";
import { SMOOTH_ESTIMATES } from "../grid/mesh.ts";
import { fieldNetCdf } from "../io/field-file.ts";
import { printable } from "../io/formats/container.ts";
import { writeNpy } from "../io/formats/npy.ts";
import { createAreaFunction } from "../operators/area-function.ts";
import { createProjector, type ProjectorOptions } from "../operators/projector.ts";
import { placementOf } from "./area.ts";
import { announce, columns, report } from "./console.ts";
import {
  boundaryOption,
  choice,
  type CommonFlags,
  type FileFlags,
  number,
  type OutputFlags,
  withCommonFlags,
  withFileFlags,
  withOutputFlags,
} from "./flags.ts";
import { checkSameGrid, loadField, loadSecondField, mentionMask, mentionOrder } from "./input.ts";
import { checkOutputs, figureMakers, writeOutputs } from "./output.ts";

interface ProjectFlags
  extends
    CommonFlags,
    FileFlags,
    OutputFlags,
    Pick<ProjectorOptions, "method" | "passes" | "area" | "level"> {
  onto: string;
  ontoVar?: string;
  ontoSelect?: Record<string, number>;
  boundary?: [Boundary, Boundary];
}

async function areaErrors(
  options: Pick<ProjectorOptions, "grid" | "coordinates" | "backend">,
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

async function project(path: string, flags: ProjectFlags): Promise<void> {
  if (!flags.out) throw badInput("Say where the result goes: --out FILE.npy, .nc or .png.");
  checkOutputs(flags, [".npy", ".nc", ".png", ".svg"], [path, flags.onto]);
  const field = await loadField(path, flags);
  const onto = await loadSecondField(
    flags.onto,
    "onto",
    { var: flags.ontoVar, select: flags.ontoSelect },
    flags,
  );
  checkSameGrid([path, field], [flags.onto, onto]);
  const placed = field.coordinates || !onto.coordinates ? field : onto;
  const { backend, method = "relabel", passes, area, level } = flags;
  const where = { ...placementOf(placed, flags.boundary), backend };

  const projector = await createProjector({
    ...where,
    reference: onto.values,
    method,
    passes,
    area,
    level,
  });
  announce(projector.adapter, flags);
  // The wider type of the two, so that rearranged values stay exact.
  const input = onto.values instanceof Float64Array ? new Float64Array(field.values) : field.values;
  const values = await projector.apply(input).finally(() => projector.destroy());
  mentionMask(path, field);
  mentionOrder(path, field, flags.out);

  const name = printable(field.name);
  const { variable } = field.plane;
  // The values are now those of the second file, and so are their units.
  const described = {
    ...variable,
    attributes: { ...variable.attributes, units: onto.units || field.units },
  };
  await writeOutputs(flags, {
    ".npy": () => writeNpy(values, field),
    ".nc": () => fieldNetCdf(values, described, placed.plane),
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
  const [areaErrorBefore, areaError] = await areaErrors(where, onto.values, [input, values]);
  report(flags, { adapter: projector.adapter, method, areaErrorBefore, areaError }, () =>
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
      choice("--method <name>", "the projection (default: relabel)", [
        "relabel",
        "rearrange",
        "shift",
      ]),
    )
    .option("--passes <n>", "relabel: repeats, for a smaller area error", number("--passes"))
    .addOption(choice("--area <name>", "relabel: the estimate of A(c)", SMOOTH_ESTIMATES))
    .option("--level <c>", "shift: the contour whose area is kept (default: 0)", number("--level"))
    .addOption(boundaryOption("wall, or a run file's own; longitudes that go round are joined"));
  withCommonFlags(
    withOutputFlags(withFileFlags(command, "onto"), ".npy, .nc, or a picture as .png or .svg"),
  ).action(project);
}
