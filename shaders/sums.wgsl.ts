/**
 * Sums over a grid's points. One kernel visits every point once and leaves partial sums, which a
 * second, small one adds into a row of totals. The trees are fixed, so sums repeat exactly.
 */
import { axesOf, type Grid } from "../src/grid/grid.ts";
import { gridConstants } from "./common.wgsl.ts";
import { f32, FLOATS, type Shader, unroll, wgsl } from "./shader.ts";
import type { Pitches } from "./stacked.ts";

export interface Sums extends Pick<Shader, "label" | "reads" | "params" | "declarations"> {
  grid: Grid;
  count: number;
  /** Buffers that `visit` also writes. */
  writes?: Shader["writes"];
  /** Those of the buffers that are stacks. */
  pitches?: Pitches;
  /**
   * Statements that add the terms of the point `at` to `sums`. They see its `point`, whether it is
   * `onWall` along each axis, and its `share` of the area by the trapezoid rule.
   */
  visit: string;
}

/** More sums than this would crowd a workgroup's memory. */
const MOST_GATHERED = 16;

/**
 * A GPU wants many threads, which gather their sums within the workgroup. Where barriers are dear, or sums are
 * many, each thread leaves its own, and there are few enough that those are a small buffer.
 */
export function sumsLayout({ grid, count }: Sums, hasCheapBarriers: boolean) {
  const points = grid.nx * grid.ny;
  const gathers = hasCheapBarriers && count > 0 && count <= MOST_GATHERED;
  const lanes = gathers ? 128 : 64;
  const perThread =
    gathers || count === 0
      ? Math.min(8, Math.ceil(points / 2 ** 17))
      : Math.max(32, 4 * count, Math.ceil(points / Math.min(2 ** 17, 2 ** 19 / count)));
  const groups = Math.ceil(points / (lanes * perThread));
  const threads = groups * lanes;
  return { gathers, lanes, perThread, threads, parts: gathers ? groups : threads };
}

/** Leaves the workgroup's total of each of its `sums` in `gathered[k · lanes]`. */
const gather = (count: number, lanes: number): string => wgsl`
  ${unroll(count, (k) => `gathered[${k * lanes}u + lane] = sums[${k}];`)}
  for (var width = ${lanes / 2}u; width > 0u; width /= 2u) {
    workgroupBarrier();
    if (lane < width) {
      ${unroll(count, (k) => `gathered[${k * lanes}u + lane] += gathered[${k * lanes}u + lane + width];`)}
    }
  }`;

export function partialSumsShader(sums: Sums, layout: ReturnType<typeof sumsLayout>): Shader {
  const { grid, count, visit, declarations = "", writes } = sums;
  const { gathers, lanes, perThread, parts } = layout;
  const [x, y] = axesOf(grid);
  return {
    ...sums,
    workgroupSize: lanes,
    writes: { ...writes, ...(count > 0 && { partials: FLOATS }) },
    declarations: wgsl`
${gridConstants(grid)}
${declarations}
${gathers ? `var<workgroup> gathered: array<f32, ${count * lanes}>;` : ""}`,
    body: wgsl`
  var sums: array<f32, ${count || 1}>;
  for (var i = 0u; i < ${perThread}u; i++) {
    let at = (group * ${perThread}u + i) * ${lanes}u + lane;
    if (at >= COUNT) { break; }
    let point = vec2(at % NX, at / NX);
    let onWall = !PERIODIC & ((point == vec2(0u)) | (point == vec2(NX, NY) - 1u));
    let halves = select(vec2(1.0), vec2(0.5), onWall);
    let share = halves.x * halves.y * ${f32(1 / (x.intervals * y.intervals))};
    ${visit}
  }
#if ${gathers}
  ${gather(count, lanes)}
  if (lane == 0u && group < ${parts}u) {
    ${unroll(count, (k) => `partials[${k * parts}u + group] = gathered[${k * lanes}u];`)}
  }
#else
  if (id < ${parts}u) { ${unroll(count, (k) => `partials[${k * parts}u + id] = sums[${k}];`)} }
#endif`,
  };
}

export const TOTAL_LANES = 64;

/** One workgroup for each sum. */
export function totalsShader(parts: number, count: number): Shader {
  return {
    label: "totals",
    workgroupSize: TOTAL_LANES,
    reads: { partials: FLOATS },
    writes: { totals: FLOATS },
    params: { row: "u32" },
    declarations: `var<workgroup> gathered: array<f32, ${TOTAL_LANES}>;`,
    body: wgsl`
  var sums: array<f32, 1>;
  // Runs of 32 keep the rounding of a long sum small.
  for (var first = lane; first < ${parts}u; first += ${32 * TOTAL_LANES}u) {
    var run = 0.0;
    for (var i = first; i < min(first + ${32 * TOTAL_LANES}u, ${parts}u); i += ${TOTAL_LANES}u) {
      run += partials[group * ${parts}u + i];
    }
    sums[0] += run;
  }
  ${gather(1, TOTAL_LANES)}
  if (lane == 0u) { totals[params.row * ${count}u + group] = gathered[0]; }`,
  };
}
