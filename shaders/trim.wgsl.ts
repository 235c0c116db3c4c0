/**
 * Trimming, whose method src/backend/trim.ts gives. `taken` is what the field has lost so far. Each round
 * is two passes, and the field itself is written once, at the end.
 */
import { BLUR_REACH, blurWeights } from "../src/backend/stencils.ts";
import type { Range } from "../src/base/values.ts";
import { axesOf, type Grid } from "../src/grid/grid.ts";
import { gridConstants } from "./common.wgsl.ts";
import { f32, FLOATS, type Shader, wgsl } from "./shader.ts";
import type { Sums } from "./sums.wgsl.ts";

const limits = ({ min, max }: Range): string => wgsl`
const LOW = ${f32(min)};
const HIGH = ${f32(max)};

fn clip(value: f32) -> f32 { return clamp(value, LOW, HIGH); }
fn room(value: f32) -> f32 { return (value - LOW) * ((HIGH - value) * ${f32(max > min ? 1 / (max - min) : 0)}); }`;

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

export function trimClipShader(grid: Grid, range: Range): Shader {
  return {
    label: "trim clip",
    workgroupSize: 256,
    reads: { field: FLOATS, shares: FLOATS, blurred: FLOATS },
    writes: { taken: FLOATS },
    params: { starts: "u32" },
    declarations: gridConstants(grid) + limits(range) + blurFunction(grid, 1, "blurred"),
    body: wgsl`
  if (id >= COUNT) { return; }
  var value = field[id];
  if (params.starts == 0u) { value += blur(id) - taken[id]; }
  taken[id] = select(0.0, field[id] - clip(value), shares[id] > 0.0);`,
  };
}

/** The mass that is missing; the room for it midway, above and below; and the points that are not finite. */
export function trimSums(grid: Grid, range: Range): Sums {
  return {
    label: "trim sums",
    grid,
    count: 5,
    reads: { field: FLOATS, shares: FLOATS, taken: FLOATS },
    declarations: limits(range),
    visit: wgsl`
    let value = clip(field[at] - taken[at]);
    let own = shares[at];
    if (own == 0.0) { continue; }
    sums[0] += own * taken[at];
    sums[1] += own * room(value);
    sums[2] += own * (HIGH - value);
    sums[3] += own * (value - LOW);
    sums[4] += f32((bitcast<u32>(field[at]) & 0x7f800000u) == 0x7f800000u);`,
  };
}

export function trimShader(grid: Grid, range: Range): Shader {
  return {
    label: "trim",
    workgroupSize: 256,
    reads: { shares: FLOATS, taken: FLOATS, totals: FLOATS },
    writes: { field: FLOATS },
    declarations: gridConstants(grid) + limits(range),
    body: wgsl`
  let missing = totals[0];
  if (id >= COUNT || totals[4] > 0.0 || shares[id] == 0.0) { return; }
  if (missing == 0.0 && taken[id] == 0.0) { return; }
  let midway = min(abs(missing), totals[1]);
  var value = clip(field[id] - taken[id]);
  if (midway > 0.0) { value += sign(missing) * (midway / totals[1]) * room(value); }
  let rest = abs(missing) - midway;
  let left = select(totals[3], totals[2], missing > 0.0) - midway;
  if (rest > 0.0) { value = mix(value, select(LOW, HIGH, missing > 0.0), rest / max(left, rest)); }
  field[id] = clip(value);`,
  };
}
