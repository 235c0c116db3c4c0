/**
 * Diffusion, exact for each mode. A grid with edges is first laid on a torus beside its mirror images.
 * As with damping, it is the change that is transformed back.
 */
import { mirroredGrid, unitOf } from "../src/backend/mode-numerics.ts";
import { axesOf, type Grid } from "../src/grid/grid.ts";
import { gridConstants } from "./common.wgsl.ts";
import { DECAY, wavenumbers } from "./modal.wgsl.ts";
import { f32, FLOATS, type Shader, wgsl } from "./shader.ts";

export function mirrorShader(grid: Grid): Shader {
  const torus = mirroredGrid(grid);
  const [x, y] = axesOf(grid);
  return {
    label: "mirror",
    workgroupSize: 256,
    reads: { field: FLOATS },
    writes: { out: FLOATS },
    declarations: gridConstants(torus),
    body: wgsl`
  if (id >= COUNT) { return; }
  let point = vec2(id % NX, id / NX);
  let own = min(point, vec2u(${2 * x.intervals}, ${2 * y.intervals}) - point);
  out[id] = field[own.y * ${grid.nx}u + own.x];`,
  };
}

/** The grid is a torus. */
export function spreadShader(grid: Grid): Shader {
  return {
    label: "spread",
    workgroupSize: 256,
    writes: { modes: FLOATS },
    params: { spread: "f32" },
    declarations: gridConstants(grid) + wavenumbers(grid) + DECAY,
    body: wgsl`
  if (id >= COUNT) { return; }
  let x = params.spread * ${f32(unitOf(grid) ** 2)} * squareAt(waves(vec2(id % NX, id / NX)));
  modes[id] *= -x * meanDecay(x) * ${f32(1 / (grid.nx * grid.ny))};`,
  };
}

export function unmirrorShader(grid: Grid): Shader {
  return {
    label: "unmirror",
    workgroupSize: 256,
    reads: { change: FLOATS },
    writes: { field: FLOATS },
    declarations: gridConstants(grid),
    body: wgsl`
  if (id >= COUNT || !isFree(id % NX, id / NX)) { return; }
  field[id] += change[id / NX * ${mirroredGrid(grid).nx}u + id % NX];`,
  };
}
