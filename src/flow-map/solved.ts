/**
 * The map of a flow that is solved for. Every few steps ψ is noted, and particles are traced back
 * through the cubic in time of the last four. When a map ends, the state is refreshed from the chain.
 */

import type { StreamFunction } from "../backend/backend.ts";
import type { Steps } from "../backend/flow-map.ts";
import { weightsAt } from "../base/values.ts";
import { refined } from "../grid/grid.ts";
import { MapChain, type Present } from "./chain.ts";
import { nudger, type Nudger, type Solved } from "./nudge.ts";

/** A leg ends when the fastest point has crossed this many cells, or sooner if ψ changes faster than that. */
const LEG_CELLS = 2;
/** After a leg shorter than this share of the present one, a polynomial through both would swing far out. */
const SHORTEST_LEG = 0.25;
/** A map ends when the flow could have stretched it by this factor. */
const STRETCH = 1.5;
/** Refreshing walks the whole chain, so it comes after one map in every so many that the chain holds. */
const REFRESH_DEPTH = 48;
/**
 * The state goes this share of the way to the samples. Samples of filaments are noise, which drives a
 * flow mostly at large scales. There the state is at first right by itself, and is drawn only as it
 * has had time to stray: between these counts of maps.
 */
const TRUST = { share: 0.6, largeScalesFrom: 24, largeScalesBy: 72 };
const EARLIER = 3;

/** The fields of the run's size that it takes: ψ at three times and three for a leg; then six to refresh and one to nudge. */
export const SOLVED_FIELDS = { forFlow: 6, forField: 7 };

/** Returns a function that samples the chain at twice the grid's fineness, and draws the state towards that. */
function refresher<F>(
  { backend, physics: { grid }, state, scratch }: Solved<F>,
  chain: MapChain<F>,
): (time: number) => void {
  const [fine, half] = [4, 2].map((times) => backend.field(times * grid.nx * grid.ny));
  const [alongX, alongY] = [backend.halver(refined(grid, 1, 2), 0), backend.halver(grid, 1)];
  const [combine, blurX, blurY] = [
    backend.combine(grid),
    backend.filter(grid, "blurX"),
    backend.filter(grid, "blurY"),
  ];
  return (time) => {
    const { share, largeScalesFrom, largeScalesBy } = TRUST;
    const youth =
      (largeScalesBy - chain.folds.maps - chain.maps.length) / (largeScalesBy - largeScalesFrom);
    const [change, spare] = [scratch.borrow(), scratch.borrow()];
    chain.sampleInto(
      fine,
      0,
      { grid: refined(grid, 2), samples: 1, quantities: ["omega"] },
      { time, live: [] },
    );
    alongX(half, fine);
    alongY(change, half);
    combine(change, 1, state.omega, -1);
    combine(state.omega, 1, change, share);
    blurX(spare, change);
    blurY(change, spare);
    combine(state.omega, 1, change, -share * Math.min(1, Math.max(0, youth)));
    scratch.giveBack(spare, change);
  };
}

export class SolvedMap<F> {
  readonly counters = {
    /** The times of the noted ψ, newest first. */
    mapTime0: 0,
    mapTime1: 0,
    mapTime2: 0,
    /** Legs in all and in the live map, and maps since the last refresh. */
    mapLegs: 0,
    mapLiveLegs: 0,
    mapUnrefreshed: 0,
    /** The rate of strain now and for the next block of steps, and its integral over the live map. */
    mapStrain: 0,
    mapNextStrain: 0,
    mapStrained: 0,
    /** The same for the nudge, and whether this block's is still to come. */
    mapNudge: 0,
    mapNextNudge: 0,
    mapOwesNudge: 0,
  };
  readonly #run: Solved<F>;
  readonly #chain: MapChain<F>;
  readonly #earlier: F[];
  readonly #legValues: F;
  readonly #kernels;
  #nudging?: { nudger: Nudger<F>; energy: number };
  /** Measurements under way. */
  #pending: Promise<unknown>[] = [];
  #live: F;
  #spare: F;
  #present?: Present<F>;

  constructor(run: Solved<F>, chain: MapChain<F>, holdsEnergy: boolean) {
    const {
      backend,
      physics: { grid },
    } = run;
    this.#run = run;
    this.#chain = chain;
    this.#earlier = Array.from({ length: EARLIER }, () => backend.field(grid.nx * grid.ny));
    this.#legValues = backend.field(3 * grid.nx * grid.ny);
    [this.#live, this.#spare] = [chain.take(), chain.take()];
    if (holdsEnergy) this.#nudging = { nudger: nudger(run), energy: 0 };
    this.#kernels = {
      copy: backend.copy(grid),
      blend: backend.legBlender(grid),
      trace: backend.mapIntegrator(chain.plan.grid, { values: "psi", grid }),
      compose: backend.mapComposer(chain.plan.grid),
      refresh: chain.contents.fields.omega && refresher(run, chain),
      findStrain: backend.velocity(grid, "central", "strain"),
      monitor: backend.monitor(grid),
    };
  }

  /** The fields that a checkpoint must hold, by name. */
  get fields(): Record<string, F> {
    return {
      map_live: this.#live,
      ...Object.fromEntries(this.#earlier.map((psi, k) => [`map_psi_${k}`, psi])),
    };
  }

  /** Call while the state is the initial one, whose energy this is. */
  async start(energy: number): Promise<void> {
    const stream = this.#run.flow.at(this.#run.state, 0);
    if (this.#nudging) this.#nudging.energy = energy;
    for (const field of this.#earlier) this.#kernels.copy(field, stream.psi);
    this.#measureStrain(stream);
    await this.settle();
  }

  /** `unseen` is the strain that a forcing may have added since it was measured. */
  onBlock(stream: StreamFunction<F>, unseen = 0): void {
    const { counters } = this;
    counters.mapStrain = counters.mapNextStrain + unseen;
    this.#measureStrain(stream);
    if (counters.mapOwesNudge === 0)
      Object.assign(counters, { mapNudge: counters.mapNextNudge, mapOwesNudge: 1 });
  }

  async settle(): Promise<void> {
    const taken = await Promise.all(this.#pending.splice(0));
    Object.assign(this.counters, ...taken);
  }

  /** The first legs are short, as they have fewer earlier times to interpolate between. */
  isDue(time: number, travelled: number, smoothSpan: number): boolean {
    const { mapTime0, mapLegs } = this.counters;
    const leastRate = Math.max(this.#run.flow.leastRate, LEG_CELLS / smoothSpan);
    const cells = Math.max(travelled, (time - mapTime0) * leastRate);
    return cells >= Math.min(LEG_CELLS, 0.2 * 2 ** mapLegs);
  }

  /** Gives whether it changed the state. */
  endLeg(time: number): boolean {
    const { counters } = this;
    const {
      flow,
      state,
      physics: { grid },
    } = this.#run;
    const stream = flow.at(state, time);
    this.#extend(this.#legTo(time, stream));
    const nudges = this.#nudging && counters.mapOwesNudge === 1 ? this.#nudging : undefined;
    const dt = counters.mapNudge;
    nudges?.nudger.apply(dt, (values) => this.#extend({ dt, values }));

    const strained = counters.mapStrain * (time - counters.mapTime0);
    counters.mapStrained += strained;
    const hasCrossed = counters.mapLiveLegs * LEG_CELLS >= Math.max(grid.nx, grid.ny);
    const refreshes =
      (counters.mapStrained + strained / 2 >= Math.log(STRETCH) || hasCrossed) &&
      this.#endMap(time);
    if (nudges)
      this.#expect(nudges.nudger.measure(nudges.energy).then((mapNextNudge) => ({ mapNextNudge })));
    const { psi } = nudges || refreshes ? flow.at(state, time) : stream;

    this.#earlier.unshift(this.#earlier.pop()!);
    this.#kernels.copy(this.#earlier[0], psi);
    Object.assign(counters, {
      mapTime0: time,
      mapTime1: counters.mapTime0,
      mapTime2: counters.mapTime1,
      mapOwesNudge: 0,
    });
    counters.mapLegs++;
    return refreshes || nudges !== undefined;
  }

  presentAt(time: number): Present<F> {
    const { mapTime0, mapLiveLegs } = this.counters;
    if (time === mapTime0) return { time, live: mapLiveLegs > 0 ? [this.#live] : [] };
    if (this.#present?.time !== time)
      this.#traceToSpare(this.#legTo(time, this.#run.flow.at(this.#run.state, time)));
    return (this.#present = { time, live: [this.#spare] });
  }

  #legTo(time: number, { psi, drift }: StreamFunction<F>): Steps<F> {
    const { mapTime0, mapTime1, mapTime2, mapLegs } = this.counters;
    const middle = (time + mapTime0) / 2;
    const times = [time, mapTime0, mapTime1, mapTime2].slice(0, mapLegs + 2);
    // A free flow keeps its speed. In any other, steps and legs may suddenly grow far longer.
    const shortest =
      this.#run.physics.keeps.what === "areas" ? 0 : SHORTEST_LEG * (time - mapTime0);
    const tooNear = times.findIndex((own, k) => times[k - 1] - own < shortest);
    const weights = weightsAt(middle, tooNear < 0 ? times : times.slice(0, tooNear));
    this.#kernels.blend(this.#legValues, [psi, ...this.#earlier], [...weights, 0, 0]);
    return {
      dt: time - mapTime0,
      values: this.#legValues,
      changes: true,
      drift,
    };
  }

  #traceToSpare(leg: Steps<F>): void {
    this.#kernels.trace(this.#spare, leg, true);
    if (this.counters.mapLiveLegs > 0) this.#kernels.compose(this.#spare, this.#live);
  }

  #extend(leg: Steps<F>): void {
    this.#traceToSpare(leg);
    [this.#live, this.#spare] = [this.#spare, this.#live];
    this.counters.mapLiveLegs++;
  }

  /** Gives whether it refreshed the state. */
  #endMap(time: number): boolean {
    const { counters } = this;
    this.#chain.push(this.#live, time);
    this.#live = this.#chain.take();
    counters.mapStrained = counters.mapLiveLegs = 0;
    if (!this.#kernels.refresh) return false;
    if (++counters.mapUnrefreshed * REFRESH_DEPTH < this.#chain.maps.length) return false;
    counters.mapUnrefreshed = 0;
    this.#kernels.refresh(time);
    return true;
  }

  #measureStrain(stream: StreamFunction<F>): void {
    const [{ findStrain, monitor }, strains] = [this.#kernels, this.#run.scratch.borrow()];
    findStrain(strains, stream);
    monitor.measure(strains);
    this.#run.scratch.giveBack(strains);
    this.#expect(monitor.poll().then(({ peak }) => ({ mapNextStrain: peak })));
  }

  #expect(measurement: Promise<Partial<SolvedMap<F>["counters"]>>): void {
    // A run that fails meanwhile never awaits it.
    measurement.catch(() => {});
    this.#pending.push(measurement);
  }
}
