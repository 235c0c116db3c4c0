/** The float64 twin of the WebGPU back end: the tests' oracle, and the fallback with no GPU. */
import type { Backend } from "../backend.ts";
import { Heap } from "../simd/heap.ts";
import { once } from "../stacks.ts";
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
import { filter, stage, velocity } from "./stencil.ts";
import { stack } from "./tables.ts";
import { trim } from "./trim.ts";

/** So many points of each of a step's fields stay in a core's cache. */
const CACHED_POINTS = 2 ** 14;

export function cpuBackend(heap = new Heap()): Backend<Float64Array> {
  const projections = cpuProjections();
  return {
    ...projections,
    batchPoints: heap.threads * CACHED_POINTS,
    field: (count) => heap.field(count),
    stack: (...args) => stack(heap, ...args),
    planes: (whole, { nx, ny }, first, count = 1) =>
      count * nx * ny === whole.length
        ? whole
        : once(whole, `${first} ${count}`, () =>
            whole.subarray(first * nx * ny, (first + count) * nx * ny),
          ),
    destroy() {
      heap.destroy();
      projections.destroy();
    },
    stage: (...args) => stage(heap, ...args),
    velocity: (...args) => velocity(heap, ...args),
    filter: (...args) => filter(heap, ...args),
    trim,
    copy: (grid) => {
      const add = combine(heap, grid);
      return (out, source) => add(out, 0, source, 1);
    },
    combine: (...args) => combine(heap, ...args),
    extrapolator: (...args) => extrapolator(heap, ...args),
    tilt,
    formula,
    poisson: (grid, kappaSquared) => poisson(heap, grid, kappaSquared),
    energySearch,
    monitor: (...args) => monitor(heap, ...args),
    statistics,
    mapIntegrator: (...args) => mapIntegrator(heap, ...args),
    mapComposer: (...args) => mapComposer(heap, ...args),
    mapWalker: (...args) => mapWalker(heap, ...args),
    stepBlender: (...args) => stepBlender(heap, ...args),
    resampler: (...args) => resampler(heap, ...args),
    mover: (...args) => mover(heap, ...args),
    modal: (...args) => modal(heap, ...args),
    incrementer: (...args) => incrementer(heap, ...args),
    exchanger: (...args) => exchanger(heap, ...args),
    frictionMeter: (...args) => frictionMeter(heap, ...args),
    diffuser: (grid) => diffuser(heap, grid),
    slopeMeter: (...args) => slopeMeter(heap, ...args),
  };
}
