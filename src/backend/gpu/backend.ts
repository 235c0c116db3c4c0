/** The WebGPU back end. */
import type { Backend } from "../backend.ts";
import { incrementer, exchanger, frictionMeter, slopeMeter } from "./budget.ts";
import type { Gpu } from "./context.ts";
import { diffuser } from "./diffuse.ts";
import { energySearch } from "./energy.ts";
import { mover, resampler } from "./fine-field.ts";
import type { Field } from "./kernel.ts";
import { stepBlender, mapComposer, mapIntegrator } from "./map-trace.ts";
import { mapWalker } from "./map-walk.ts";
import { modal } from "./modal.ts";
import { monitor } from "./monitor.ts";
import { combine, copy, extrapolator, formula, tilt } from "./pointwise.ts";
import { poisson } from "./poisson.ts";
import { gpuProjections } from "./projections.ts";
import { gpuStacks } from "./stacks.ts";
import { statistics } from "./statistics.ts";
import { filter, stage, velocity } from "./stencil.ts";
import { trim } from "./trim.ts";

export function gpuBackend(gpu: Gpu): Backend<Field> {
  return {
    ...gpuProjections(gpu),
    ...gpuStacks(gpu),
    stage: (...args) => stage(gpu, ...args),
    velocity: (...args) => velocity(gpu, ...args),
    filter: (...args) => filter(gpu, ...args),
    trim: (...args) => trim(gpu, ...args),
    copy: (...args) => copy(gpu, ...args),
    combine: (...args) => combine(gpu, ...args),
    extrapolator: (...args) => extrapolator(gpu, ...args),
    tilt: (...args) => tilt(gpu, ...args),
    formula: (...args) => formula(gpu, ...args),
    poisson: (...args) => poisson(gpu, ...args),
    energySearch: (...args) => energySearch(gpu, ...args),
    monitor: (...args) => monitor(gpu, ...args),
    statistics: (...args) => statistics(gpu, ...args),
    mapIntegrator: (...args) => mapIntegrator(gpu, ...args),
    mapComposer: (...args) => mapComposer(gpu, ...args),
    mapWalker: (...args) => mapWalker(gpu, ...args),
    stepBlender: (...args) => stepBlender(gpu, ...args),
    resampler: (...args) => resampler(gpu, ...args),
    mover: (...args) => mover(gpu, ...args),
    modal: (...args) => modal(gpu, ...args),
    incrementer: (...args) => incrementer(gpu, ...args),
    exchanger: (...args) => exchanger(gpu, ...args),
    frictionMeter: (...args) => frictionMeter(gpu, ...args),
    diffuser: (...args) => diffuser(gpu, ...args),
    slopeMeter: (...args) => slopeMeter(gpu, ...args),
  };
}
