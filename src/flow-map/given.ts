/**
 * The map of a given flow. Particles are traced through the whole of each short map, with no
 * interpolation on the way. It depends on the case and the time alone, so it need not be saved.
 */

import type { Backend } from "../backend/backend.ts";
import type { Motion } from "../backend/flow-map.ts";
import { isValues } from "../base/values.ts";
import { derivative } from "../formula/derivative.ts";
import { functionOfTime, overflowsSingle } from "../formula/evaluate.ts";
import { type Expression, separate } from "../formula/expression.ts";
import { axesOf } from "../grid/grid.ts";
import type { Flow, Physics } from "../models/model.ts";
import { MapChain, type Present } from "./chain.ts";
import { legPlanner, type PlannedLeg } from "./legs.ts";

/** A map ends when the flow could have stretched it by this factor. */
const STRETCH = 1.5;
/** A path's way in through an open edge is taken as straight, so there it may turn only this far. */
const OPEN_TURN = 0.2;
/** It also ends after crossing this share of the domain, which keeps displacements small for float32. */
const CROSSING = 0.25;
/** Beyond this many domains from 0, float32 places a point too poorly for a formula. */
const FAR_DOMAINS = 16;

/** The exact gradient of a formula where the back end can evaluate it, else ψ on the run's grid. */
function motionOf<F>({
  backend,
  physics: { grid, stream },
}: Given<F>): [Motion, amplitude: Expression] {
  const gridded: Motion = { values: "psi", grid };
  if (isValues(stream)) return [gridded, 1];
  const [shape, amplitude] = separate(stream!) ?? [];
  if (shape === undefined) return [{ formula: stream! }, 1];
  const isFar = axesOf(grid).some(({ origin, length }) => Math.abs(origin) > FAR_DOMAINS * length);
  const slopes = (["x", "y"] as const).map((by) => derivative(shape, by));
  const isUnfit = backend.adapter.backend === "webgpu" && (isFar || overflowsSingle(slopes, grid));
  return [isUnfit ? gridded : { formula: shape }, amplitude!];
}

type Given<F> = { backend: Backend<F>; physics: Physics; flow: Flow<F> };

export class GivenMap<F> {
  readonly #chain: MapChain<F>;
  readonly #trace: (map: F, start: number, end: number, starts: boolean) => void;
  readonly #plan: (start: number) => PlannedLeg;
  readonly #isOpen: boolean;
  readonly #live: F;
  /** The legs since the chain's end, and the one after them. */
  #legs: PlannedLeg[] = [];
  #next: PlannedLeg;
  #present?: Present<F>;

  constructor(run: Given<F>, chain: MapChain<F>) {
    const { backend, physics, flow } = run;
    const [motion, amplitude] = motionOf(run);
    const [tracer, scaleAt] = [
      backend.mapTracer(chain.plan.grid, motion),
      functionOfTime(amplitude),
    ];
    this.#trace = (map, start, end, starts) => {
      const times = [end, (start + end) / 2, start];
      const leg = { dt: end - start, times, scales: times.map(scaleAt) };
      tracer(map, { ...leg, values: flow.shape?.psi, drift: flow.shape?.drift }, starts);
    };
    this.#chain = chain;
    this.#plan = legPlanner(physics.stream!, physics.grid, chain.plan.grid);
    this.#isOpen = physics.isOpen;
    this.#live = chain.take();
    this.#next = this.#plan(0);
  }

  /** Finishes every map that ends by `time`. */
  async catchUp(time: number): Promise<void> {
    const { nx, ny } = this.#chain.plan.grid;
    const total = (key: "speed" | "strain" | "turning"): number =>
      this.#legs.reduce((sum, leg) => sum + leg[key], 0);
    while (this.#next.end <= time) {
      const leg = this.#next;
      this.#next = this.#plan(leg.end);
      if (leg.speed > 0) this.#legs.push(leg);
      const isBent = this.#isOpen
        ? total("turning") >= OPEN_TURN
        : total("strain") >= Math.log(STRETCH);
      if (!isBent && total("speed") < CROSSING * Math.max(nx, ny)) continue;
      const [map, legs] = [this.#chain.take(), this.#legs.splice(0)];
      this.#traceBack(map, legs);
      this.#chain.push(map, leg.end);
      await this.#chain.pause(4 * legs.length * nx * ny);
    }
  }

  async presentAt(time: number): Promise<Present<F>> {
    if (this.#present?.time === time) return this.#present;
    await this.catchUp(time);
    const legs =
      time > this.#next.start ? [...this.#legs, { ...this.#next, end: time }] : this.#legs;
    this.#traceBack(this.#live, legs);
    return (this.#present = { time, live: legs.length > 0 ? this.#live : undefined });
  }

  #traceBack(map: F, legs: PlannedLeg[]): void {
    legs.toReversed().forEach(({ start, end }, i) => this.#trace(map, start, end, i === 0));
  }
}
