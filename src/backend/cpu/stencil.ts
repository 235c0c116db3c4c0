/** Stencils with their boundaries: the twin of gpu/stencil.ts. Their loops are in simd/stencil.ts. */

import { axesOf, type Grid } from "../../grid/grid.ts";
import type { Backend, Filter, FlowQuantity, StageSpec } from "../backend.ts";
import type { Heap } from "../simd/heap.ts";
import { CONSTANT, EVEN, ODD, SLOPED } from "../simd/layout.ts";
import type { PlaneTerms } from "../stacks.ts";
import { BLUR_REACH, blurWeights, extensionOf, REACH } from "../stencils.ts";
import { type Scheme, SCHEMES, STRAIN_DAMPING } from "../stencils.ts";
import { planesIn, shapeTable, termTable, tilesOf, weightTable } from "./tables.ts";

type Kernels = Backend<Float64Array>;

function extensionsOf(grid: Grid, scheme?: Scheme) {
  const codes = { odd: ODD, even: EVEN, constant: CONSTANT, sloped: SLOPED };
  const [extensionX, extensionY] = grid.boundary.map(
    (kind) => codes[extensionOf("omega", kind, scheme)],
  );
  return { extensionX, extensionY };
}

export function stage(heap: Heap, spec: StageSpec): ReturnType<Kernels["stage"]> {
  const { grid, scheme, planes, role, psiStride = 1, kappaSquared = 0 } = spec;
  const [dx, dy] = axesOf(grid).map(({ spacing }) => spacing);
  const [shape, terms, weights] = [
    shapeTable(heap, grid),
    termTable(heap, planes),
    weightTable(heap, REACH[scheme]),
  ];
  const { extensionX, extensionY } = extensionsOf(grid, scheme);
  return ({
    out,
    base,
    omega,
    second,
    psi,
    scale,
    drift,
    blend,
    dt,
    topography,
    forcing,
    push = 0,
    frictionDt = 0,
  }) =>
    heap.run("stage", tilesOf(grid) * planesIn(out, grid), {
      shape,
      terms,
      weights,
      out,
      base,
      omega,
      psi,
      second: role === "closesRk4" ? second : undefined,
      topography: spec.hasTopography ? topography : undefined,
      forcing: spec.isForced ? forcing : undefined,
      scheme: SCHEMES.indexOf(scheme),
      reach: REACH[scheme],
      extensionX,
      extensionY,
      strainDamping: STRAIN_DAMPING,
      psiStride,
      topographies: planesIn(topography, grid),
      forcings: planesIn(forcing, grid),
      gain: (dt * scale) / (dx * dy),
      blend,
      driftX: drift[0],
      driftY: drift[1],
      push,
      frictionDt,
      kappaSquared,
    });
}

export function velocity(
  heap: Heap,
  grid: Grid,
  scheme: Scheme,
  name: FlowQuantity,
  planes?: PlaneTerms[],
): ReturnType<Kernels["velocity"]> {
  const [reach, quantity] = [REACH[scheme], ["u", "v", "rate", "turning"].indexOf(name)];
  const tables = {
    shape: shapeTable(heap, grid),
    terms: termTable(heap, planes),
    weights: weightTable(heap, reach),
  };
  return (out, { psi, scale, drift: [driftX, driftY] }) =>
    heap.run("velocity", tilesOf(grid) * planesIn(out, grid), {
      ...tables,
      out,
      psi,
      quantity,
      reach,
      scale,
      driftX,
      driftY,
    });
}

export function filter(heap: Heap, grid: Grid, name: Filter): ReturnType<Kernels["filter"]> {
  const fixed = {
    shape: shapeTable(heap, grid),
    weights: heap.table(blurWeights()),
    kind: ["slope", "blurX", "blurY"].indexOf(name),
    reach: BLUR_REACH,
    ...extensionsOf(grid),
  };
  return (out, source) => heap.run("filter", tilesOf(grid), { ...fixed, out, source });
}
