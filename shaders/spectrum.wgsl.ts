/**
 * Energy by shell, from Hartley modes by Parseval's theorem. The entry point is two loops: a thread
 * walks one shell through some of the rows, between the columns that `modeAtRadius` gives, and
 * writes one sum. The host adds those, so the result repeats exactly.
 */
import type { Grid } from "../src/grid/grid.ts";
import { SHELL_ROUNDING } from "../src/grid/modes.ts";
import { gridConstants } from "./common.wgsl.ts";
import { f32, FLOATS, type Shader, wgsl } from "./shader.ts";
import { type Divisor, inverseEigenvalue } from "./transform.wgsl.ts";

export const ROW_GROUPS = 16;

/** The divisor's wavenumbers are in shell widths. Modes are scaled by `norm` before squaring. */
export function spectrumShader(grid: Grid, shells: number, divisor: Divisor, norm: number): Shader {
  return {
    label: "spectrum",
    workgroupSize: 64,
    reads: { modes: FLOATS },
    writes: { sums: FLOATS },
    declarations: wgsl`
${gridConstants(grid)}
${inverseEigenvalue(divisor)}
const PERIOD_X = ${divisor.periods[0]}u;

// The mode along x at which a row reaches this radius.
fn modeAtRadius(radius: f32, ky: f32) -> u32 {
  let kx = sqrt(max(0.0, radius * radius - ky * ky));
  return u32(min(kx * ${f32(1 / divisor.fundamentals[0])}, f32(PERIOD_X / 2u)));
}

fn squareAt(x: u32, y: u32) -> f32 {
  let mode = modes[y * NX + x] * ${f32(norm)};
  return mode * mode;
}`,
    body: wgsl`
  let shell = id % ${shells}u;
  if (id >= ${shells * ROW_GROUPS}u) { return; }
  var sum = 0.0;
  for (var y = id / ${shells}u; y < NY; y += ${ROW_GROUPS}u) {
    let ky = wavenumberAt(0u, y).y;
    let last = modeAtRadius(f32(shell) + 0.6, ky);
    for (var x = modeAtRadius(max(0.0, f32(shell) - 0.6), ky); x <= last; x++) {
      if (u32(length(wavenumberAt(x, y)) + ${SHELL_ROUNDING}) != shell) { continue; }
      var square = squareAt(x, y);
      if (PERIODIC.x && x > 0u && 2u * x < PERIOD_X) { square += squareAt(PERIOD_X - x, y); }
      sum += square * inverseAt(x, y);
    }
  }
  sums[id] = sum;`,
  };
}
