/**
 * The fine field of a solved flow's map, a thread a point. A table holds a row of starts and then a row
 * of weights for each tap, so that threads along x read it in order, and those along y all read one entry.
 */
import type { MoveSpec, ResampleSpec } from "../src/backend/fine-field.ts";
import type { Resampling } from "../src/backend/resampling.ts";
import { gridConstants } from "./common.wgsl.ts";
import { lagrangeFunction, PLACE } from "./lagrange.wgsl.ts";
import { PAIRS } from "./map-trace.wgsl.ts";
import { f32, FLOATS, type Shader, unroll, wgsl } from "./shader.ts";

/** Statements that leave in `sum` the point `i` of a line that begins at `source[line]`. */
function resampled({ points, from, taps }: Resampling, stride: number): string {
  const at = (k: number): string => `source[line + ${stride}u * ((start + ${k}u) % ${from}u)]`;
  // Differences from a near value keep a large offset from costing digits.
  return wgsl`
  let start = u32(table[i]);
  let near = ${at(taps >> 1)};
  var rest = 0.0 * near;
  ${unroll(taps, (k) => (k === taps >> 1 ? "" : `rest += table[${(k + 1) * points}u + i] * (${at(k)} - near);`))}
  let sum = near + rest;`;
}

export function resampleShader(spec: ResampleSpec): Shader {
  const { axis, lines, points, from, words } = spec;
  const type = words === 2 ? PAIRS : FLOATS;
  return {
    label: "resample",
    workgroupSize: 64,
    reads: { source: type, table: FLOATS },
    writes: { out: type },
    body: wgsl`
  if (id >= ${lines * points}u) { return; }
  let i = ${axis === 0 ? `id % ${points}u` : `id / ${lines}u`};
  let line = ${axis === 0 ? `id / ${points}u * ${from}u` : `id % ${lines}u`};
  ${resampled(spec, axis === 0 ? 1 : lines)}
  out[id] = sum;`,
  };
}

export function moveShader({ grid, times, alongY, rise }: MoveSpec): Shader {
  return {
    label: "move",
    workgroupSize: 64,
    reads: { field: FLOATS, source: PAIRS, table: FLOATS },
    writes: { out: FLOATS },
    params: { low: "f32", high: "f32" },
    declarations:
      gridConstants(grid) +
      PLACE +
      lagrangeFunction("fieldAt", grid, "f32", (at) => `field[${at}]`),
    body: wgsl`
  if (id >= COUNT) { return; }
  let line = id % NX;
  let i = id / NX;
  ${resampled(alongY, grid.nx)}
  let found = fieldAt(moved(vec4(f32(line), f32(i), 0.0, 0.0), ${f32(times)} * sum), 0u);
  out[id] = clamp(found.own + (found.rest + ${f32(rise)} * sum.y), params.low, params.high);`,
  };
}
