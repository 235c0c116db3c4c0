/** The area function on the device, at whatever levels its `levels` buffer holds. */
import { BEYOND, LEVELS_WORDS } from "../../../shaders/levels.wgsl.ts";
import {
  fractionsShader,
  gatherShader,
  SUMS_WORDS,
  tallyShader,
} from "../../../shaders/tally.wgsl.ts";
import { LARGEST_VALUE } from "../../base/values.ts";
import { CELL_UNITS, cellsOf, type Measure, type Mesh } from "../../grid/mesh.ts";
import { MOST_LEVELS, stridesOf, weightsOf } from "../../grid/mesh.ts";
import type { ProjectionKernels } from "../backend.ts";
import type { Gpu } from "./context.ts";
import type { Field } from "./kernel.ts";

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

function sizesOf(mesh: Mesh, measure: Measure): Float32Array {
  const { sides } = mesh;
  const parts =
    measure === "length" && sides
      ? [sides.width, sides.stretch, sides.height]
      : weightsOf(mesh, measure);
  return Float32Array.from(parts?.flatMap((part) => Array.from(part)) ?? [0]);
}

export function createTable(gpu: Gpu, mesh: Mesh, measure: Measure): Table {
  const levels = gpu.table(packLevels([]));
  const sizes = gpu.table(sizesOf(mesh, measure));
  const sums = gpu.field(SUMS_WORDS);
  const areas = gpu.field(4 * MOST_LEVELS);
  // Cubics cost far more than the loads that a larger tile would save.
  const tile = measure === "cubic" ? ([1, 1] as const) : gpu.tuning.tallyTile;
  const passes = stridesOf(measure).map((stride) => {
    const [columns, rows] = cellsOf(mesh, measure, stride);
    const threads = Math.ceil(columns / tile[0]) * Math.ceil(rows / tile[1]);
    return gpu.kernel(tallyShader(mesh, measure, stride, tile), {
      threads,
      cells: 8 * columns * rows,
    });
  });
  const gather = gpu.kernel(gatherShader(measure !== "length"), { threads: MOST_LEVELS });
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
  const table = createTable(gpu, mesh, measure);
  // One slot is left for the total. On a large grid, noise must not make one dispatch too long.
  const affordable = Math.floor((16 * gpu.tuning.submitCells) / (mesh.grid.nx * mesh.grid.ny));
  const batch = Math.min(MOST_LEVELS - 1, Math.max(24, affordable));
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
  const table = createTable(gpu, mesh, measure);
  gpu.write(table.levels, packLevels(levels));
  const divide = gpu.kernel(fractionsShader(levels.length), { threads: MOST_LEVELS });
  return (field, out) => {
    table.tally(field);
    divide({ areas: table.areas, out });
  };
}
