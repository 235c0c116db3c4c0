/**
 * Trimming, whose method src/backend/trim.ts gives. `taken` is what the field has lost so far. Each round
 * is two passes, and the field itself is written once, at the end.
 */
import { BLUR_REACH, blurWeights } from "../src/backend/stencils.ts";
import { axesOf, type Grid } from "../src/grid/grid.ts";
import { gridConstants } from "./common.wgsl.ts";
import { f32, FLOATS, type Shader, wgsl } from "./shader.ts";
import type { Sums } from "./sums.wgsl.ts";

/** As parameters, so that all the members of an ensemble share the kernels. */
const RANGE = { low: "f32", high: "f32", perSpan: "f32" } as const;

const LIMITS = wgsl`
fn clip(value: f32) -> f32 { return clamp(value, params.low, params.high); }
fn room(value: f32) -> f32 { return (value - params.low) * ((params.high - value) * params.perSpan); }`;

/** Emits `fn blur`, of `source` along an axis, with mirror images past an edge. */
function blurFunction(grid: Grid, axis: number, source: string): string {
  const { points, intervals, periodic } = axesOf(grid)[axis];
  const [period, stride] = [periodic ? points : 2 * intervals, axis === 0 ? 1 : grid.nx];
  return wgsl`
fn place(i: u32) -> u32 {
  let wrapped = (i + ${BLUR_REACH * (period - 1)}u) % ${period}u;
  return ${stride}u * ${periodic ? "wrapped" : `min(wrapped, ${period}u - wrapped)`};
}

fn blur(at: u32) -> f32 {
  let own = at / ${stride}u % ${points}u;
  let line = at - ${stride}u * own;
  return ${blurWeights()
    .map((weight, k) => `${f32(weight)} * ${source}[line + place(own + ${k}u)]`)
    .join("\n    + ")};
}`;
}

export function trimBlurShader(grid: Grid): Shader {
  return {
    label: "trim blur",
    workgroupSize: 256,
    reads: { taken: FLOATS },
    writes: { blurred: FLOATS },
    declarations: gridConstants(grid) + blurFunction(grid, 0, "taken"),
    body: "if (id < COUNT) { blurred[id] = blur(id); }",
  };
}

export function trimClipShader(grid: Grid): Shader {
  return {
    label: "trim clip",
    workgroupSize: 256,
    reads: { field: FLOATS, shares: FLOATS, blurred: FLOATS },
    writes: { taken: FLOATS },
    params: { ...RANGE, starts: "u32" },
    declarations: gridConstants(grid) + LIMITS + blurFunction(grid, 1, "blurred"),
    body: wgsl`
  if (id >= COUNT) { return; }
  var value = field[id];
  if (params.starts == 0u) { value += blur(id) - taken[id]; }
  taken[id] = select(0.0, field[id] - clip(value), shares[id] > 0.0);`,
  };
}

/** The mass that is missing; the room for it midway, above and below; and the points that are not finite. */
export function trimSums(grid: Grid): Sums {
  return {
    label: "trim sums",
    grid,
    count: 5,
    params: RANGE,
    reads: { field: FLOATS, shares: FLOATS, taken: FLOATS },
    declarations: LIMITS,
    visit: wgsl`
    let value = clip(field[at] - taken[at]);
    let own = shares[at];
    if (own == 0.0) { continue; }
    sums[0] += own * taken[at];
    sums[1] += own * room(value);
    sums[2] += own * (params.high - value);
    sums[3] += own * (value - params.low);
    sums[4] += f32((bitcast<u32>(field[at]) & 0x7f800000u) == 0x7f800000u);`,
  };
}

export function trimShader(grid: Grid): Shader {
  return {
    label: "trim",
    workgroupSize: 256,
    reads: { shares: FLOATS, taken: FLOATS, totals: FLOATS },
    writes: { field: FLOATS },
    params: RANGE,
    declarations: gridConstants(grid) + LIMITS,
    body: wgsl`
  let missing = totals[0];
  if (id >= COUNT || totals[4] > 0.0 || shares[id] == 0.0) { return; }
  if (missing == 0.0 && taken[id] == 0.0) { return; }
  let midway = min(abs(missing), totals[1]);
  var value = clip(field[id] - taken[id]);
  if (midway > 0.0) { value += sign(missing) * (midway / totals[1]) * room(value); }
  let rest = abs(missing) - midway;
  let left = select(totals[3], totals[2], missing > 0.0) - midway;
  if (rest > 0.0) { value = mix(value, select(params.low, params.high, missing > 0.0), rest / max(left, rest)); }
  field[id] = clip(value);`,
  };
}
