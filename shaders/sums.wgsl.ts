/** Means over the domain by the trapezoid rule, in a fixed tree so that they repeat exactly. */
import { axesOf, type Grid } from "../src/grid/grid.ts";
import { gridConstants } from "./common.wgsl.ts";
import { f32, FLOATS, type Shader, unroll, wgsl } from "./shader.ts";

export interface Sums extends Pick<Shader, "label" | "reads" | "declarations"> {
  grid: Grid;
  count: number;
  /** Buffers that `add` also writes. */
  writes?: Shader["writes"];
  /** Statements that add the terms of point `at`, times its `share`, to `sums`. */
  add: string;
}

const WORKGROUP = 64;

/** Enough threads to fill a GPU, and few enough that their partial sums are a small buffer. */
export function threadsOf({ grid, count }: Sums): number {
  const wanted = Math.min((grid.nx * grid.ny) / Math.max(32, 4 * count), 2 ** 19 / count, 2 ** 16);
  return Math.ceil(wanted / WORKGROUP) * WORKGROUP;
}

export function partialSumsShader(sums: Sums): Shader {
  const { grid, count, label, reads, writes, declarations = "", add } = sums;
  const threads = threadsOf(sums);
  const perThread = Math.ceil((grid.nx * grid.ny) / threads);
  const [x, y] = axesOf(grid);
  return {
    label,
    workgroupSize: WORKGROUP,
    reads,
    writes: { ...writes, partials: FLOATS },
    declarations: gridConstants(grid) + declarations,
    body: wgsl`
  var sums: array<f32, ${count}>;
  for (var i = 0u; i < ${perThread}u; i++) {
    let at = (group * ${perThread}u + i) * ${WORKGROUP}u + lane;
    if (at >= COUNT) { break; }
    let point = vec2(at % NX, at / NX);
    let isEdge = !PERIODIC & ((point == vec2(0u)) | (point == vec2(NX, NY) - 1u));
    let halves = select(vec2(1.0), vec2(0.5), isEdge);
    let share = halves.x * halves.y * ${f32(1 / (x.intervals * y.intervals))};
    ${add}
  }
  ${unroll(count, (k) => `partials[${k * threads}u + id] = sums[${k}];`)}`,
  };
}

/** One workgroup for each sum. */
export function totalsShader(threads: number): Shader {
  return {
    label: "totals",
    workgroupSize: WORKGROUP,
    reads: { partials: FLOATS },
    writes: { totals: FLOATS },
    declarations: `var<workgroup> lanes: array<f32, ${WORKGROUP}>;`,
    body: wgsl`
  var sum = 0.0;
  // Runs of 32 keep the rounding of a long sum small.
  for (var first = lane; first < ${threads}u; first += ${32 * WORKGROUP}u) {
    var run = 0.0;
    for (var i = first; i < min(first + ${32 * WORKGROUP}u, ${threads}u); i += ${WORKGROUP}u) {
      run += partials[group * ${threads}u + i];
    }
    sum += run;
  }
  lanes[lane] = sum;
  for (var width = ${WORKGROUP / 2}u; width > 0u; width /= 2u) {
    workgroupBarrier();
    if (lane < width) { lanes[lane] += lanes[lane + width]; }
  }
  if (lane == 0u) { totals[group] = lanes[0]; }`,
  };
}
