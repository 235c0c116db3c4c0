/** The float64 twin of the WebGPU back end: the tests' oracle, and the fallback with no GPU. */
import type { Backend } from "../backend.ts";
import { incrementer, exchanger, frictionMeter, slopeMeter } from "./budget.ts";
import { diffuser } from "./diffuse.ts";
import { energySearch } from "./energy.ts";
import { mover, resampler } from "./fine-field.ts";
import { stepBlender, mapComposer, mapIntegrator } from "./map-trace.ts";
import { mapWalker } from "./map-walk.ts";
import { modal } from "./modal.ts";
import { monitor } from "./monitor.ts";
import { combine, extrapolator, formula, tilt } from "./pointwise.ts";
import { poisson } from "./poisson.ts";
import { cpuProjections } from "./projections.ts";
import { statistics } from "./statistics.ts";
import { filter, sharedRoom, stage, velocity } from "./stencil.ts";
import { trim } from "./trim.ts";

export function cpuBackend(): Backend<Float64Array> {
  const rooms = [sharedRoom(), sharedRoom()];
  return {
    ...cpuProjections(),
    stage: (spec) => stage(spec, rooms),
    velocity: (grid, scheme, quantity) => velocity(grid, scheme, quantity, rooms[1]),
    filter: (grid, name) => filter(grid, name, rooms[0]),
    trim,
    copy: () => (out, source) => out.set(source),
    combine,
    extrapolator,
    tilt,
    formula,
    poisson,
    energySearch,
    monitor,
    statistics,
    mapIntegrator,
    mapComposer,
    mapWalker,
    stepBlender,
    resampler,
    mover,
    modal,
    incrementer,
    exchanger,
    frictionMeter,
    diffuser,
    slopeMeter,
  };
}
