/** The area function on the device, at whatever levels its `levels` buffer holds. */
import { fractionsShader, gatherShader, SUMS_WORDS } from "../../../shaders/areas.wgsl.ts";
import { BEYOND, LEVELS_WORDS } from "../../../shaders/levels.wgsl.ts";
import type { Shader } from "../../../shaders/shader.ts";
import { tallyShader } from "../../../shaders/tally.wgsl.ts";
import { LARGEST_VALUE } from "../../base/values.ts";
import { CELL_UNITS, cellsOf, type Measure, type Mesh } from "../../grid/mesh.ts";
import { MOST_LEVELS, stridesOf, weightsOf } from "../../grid/mesh.ts";
import type { ProjectionKernels } from "../backend.ts";
import type { Gpu } from "./context.ts";
import type { Field, Kernel } from "./kernel.ts";
import { tallyShape } from "./tally-shape.ts";

export interface Table {
  levels: Field;
  areas: Field;
  tally: (field: Field) => void;
}

/** An area in cells as the kernels' two words. */
export function toWide(cells: number): [low: number, high: number] {
  const units = Math.round(cells * CELL_UNITS);
  return [units % 2 ** 32, Math.floor(units / 2 ** 32)];
}

function fromWide(words: Uint32Array, at: number): number {
  return (words[at] + (words[at + 1] | 0) * 2 ** 32) / CELL_UNITS;
}

function packLevels(levels: ArrayLike<number>): Float32Array {
  const packed = new Float32Array(LEVELS_WORDS).fill(BEYOND);
  new Uint32Array(packed.buffer)[0] = levels.length;
  // A level beyond every value may be clamped, and then stays below the padding.
  packed.set(
    Array.from(levels, (level) => Math.min(8 * LARGEST_VALUE, Math.max(-8 * LARGEST_VALUE, level))),
    1,
  );
  return packed;
}

export function joined(parts: Float32Array[]): Float32Array {
  return parts[1] ? Float32Array.from(parts.flatMap((part) => Array.from(part))) : parts[0];
}

export function sizesOf(mesh: Mesh, measure: Measure): Float32Array {
  const { sides, frames } = mesh;
  if (measure === "length") return frames ?? joined([sides!.width, sides!.stretch, sides!.height]);
  return joined(weightsOf(mesh, measure) ?? [new Float32Array(1)]);
}

/**
 * A large grid goes in bands, so that no field can make one dispatch meet a watchdog.
 * `threadCost` is the most that one of `all` threads can cost, in a stencil's cells. The shader takes
 * those from `params.first` up to `params.end`.
 */
export function inBands(gpu: Gpu, shader: Shader, all: number, threadCost: number): Kernel {
  const bands = Math.ceil((all * threadCost) / gpu.tuning.submitCells);
  const threads = Math.ceil(all / bands);
  const band = gpu.kernel(shader, { threads, cells: threads * threadCost, passes: 1 / bands });
  return (fields, params) => {
    for (let first = 0; first < all; first += threads)
      band(fields, { ...params, first, end: Math.min(all, first + threads) });
  };
}

/** Relabelling thins its levels until about this many cross a cell. */
const USUAL_CROSSINGS = 32;

/** `crossings` is how many levels may cross each cell, if the field is noise. */
export function createTable(
  gpu: Gpu,
  mesh: Mesh,
  measure: Measure,
  crossings = USUAL_CROSSINGS,
): Table {
  const levels = gpu.table(packLevels([]));
  const sizes = gpu.table(sizesOf(mesh, measure));
  const sums = gpu.field(SUMS_WORDS);
  const areas = gpu.field(4 * MOST_LEVELS);
  const shape = tallyShape(gpu, measure, mesh.grid.nx * mesh.grid.ny);
  const [width, height] = [shape.tile[0], shape.tile[1] * shape.run];
  // The most that a cell can cost, in a stencil's cells. Only cubics and lengths pay much for a level.
  const cellCost = measure === "cubic" || measure === "length" ? 8 + 2 * crossings : 12;
  const threadCost = cellCost * width * height;

  const passes = stridesOf(measure).map((stride) => {
    const [columns, rows] = cellsOf(mesh, measure, stride);
    const all = Math.ceil(columns / width) * Math.ceil(rows / height);
    return inBands(gpu, tallyShader(mesh, measure, stride, shape), all, threadCost);
  });
  const addsCurves = shape.steep?.method === "file" && measure !== "count";
  const gather = gpu.kernel(gatherShader(measure !== "length", addsCurves), {
    threads: MOST_LEVELS,
  });
  return {
    levels,
    areas,
    tally(field) {
      for (const pass of passes) pass({ field, levels, sizes, sums });
      gather({ levels, sums, areas });
    },
  };
}

export function meter(
  gpu: Gpu,
  mesh: Mesh,
  measure: Measure,
): ReturnType<ProjectionKernels<Field>["meter"]> {
  // One slot is left for the total.
  const batch = MOST_LEVELS - 1;
  const table = createTable(gpu, mesh, measure, batch);
  return async (field, levels) => {
    const atLeast = new Float64Array(levels.length);
    let total = 0;
    for (let first = 0; first < levels.length; first += batch) {
      const some = levels.subarray(first, first + batch);
      gpu.write(table.levels, packLevels(some));
      table.tally(field);
      const words = new Uint32Array(await gpu.read(table.areas));
      atLeast.set(
        some.map((_, k) => fromWide(words, 4 * k)),
        first,
      );
      total = fromWide(words, 4 * some.length);
    }
    return { atLeast, total };
  };
}

/** Returns a function that writes the fraction of the domain above each level, on the device. */
export function areaWriter(
  gpu: Gpu,
  mesh: Mesh,
  measure: Measure,
  levels: Float64Array,
): (field: Field, out: Field) => void {
  const table = createTable(gpu, mesh, measure, levels.length);
  gpu.write(table.levels, packLevels(levels));
  const divide = gpu.kernel(fractionsShader(levels.length), { threads: MOST_LEVELS });
  return (field, out) => {
    table.tally(field);
    divide({ areas: table.areas, out });
  };
}
