import type { Backend } from "../backend/backend.ts";
/**
 * The map of a flow that is solved for. Every few steps ψ is noted, and particles are traced back
 * through the cubic in time of the last four. When a map ends, the state is refreshed from the chain.
 */
import { refined } from "../grid/grid.ts";
import type { Flow, Physics, State } from "../models/model.ts";
import { MapChain, type Present } from "./chain.ts";

const env = (name: string, value: number): number =>
  Number((globalThis as any).process?.env[name] ?? value);
/** A leg ends when the fastest point has crossed this many cells. */
const LEG_CELLS = env("LEG", 2);
/** A map ends when the flow could have stretched it by this factor. */
const STRETCH = env("STRETCH", 1.5);
/** Refreshing walks the whole chain, so it comes after one map in every so many that the chain holds. */
const REFRESH_DEPTH = env("DEPTH", 16);
const EARLIER = 3;

/** The fields of the run's size that it takes: ψ at three times, a leg's three, and six for refreshing. */
export const SOLVED_FIELDS = 12;

type Solved<F> = { backend: Backend<F>; physics: Physics; flow: Flow<F>; state: State<F> };

function startingCounters() {
  return {
    /** The times of the noted ψ, newest first, and how many legs there have been. */
    mapTime0: 0,
    mapTime1: 0,
    mapTime2: 0,
    mapLegs: 0,
    /** The rate of strain now and for the next block of steps, and its integral over the live map. */
    mapStrain: 0,
    mapNextStrain: 0,
    mapStrained: 0,
    mapLiveLegs: 0,
    mapUnrefreshed: 0,
  };
}

export class SolvedMap<F> {
  readonly counters = startingCounters();
  readonly #run: Solved<F>;
  readonly #chain: MapChain<F>;
  readonly #earlier: F[];
  readonly #step: (map: F, psi: F, time: number) => void;
  readonly #refresh: (time: number) => void;
  readonly #copy: (out: F, source: F) => void;
  #live: F;
  #spare: F;
  #present?: Present<F>;

  constructor(run: Solved<F>, chain: MapChain<F>) {
    const {
      backend,
      physics: { grid },
      state,
    } = run;
    const field = (times: number): F => backend.field(times * grid.nx * grid.ny);
    this.#run = run;
    this.#chain = chain;
    this.#earlier = Array.from({ length: EARLIER }, () => field(1));
    this.#copy = backend.copy(grid);
    [this.#live, this.#spare] = [chain.take(), chain.take()];

    const [values, blend] = [field(3), backend.legBlender(grid)];
    const trace = backend.mapTracer(chain.plan.grid, { values: "psi", grid });
    const compose = backend.mapComposer(chain.plan.grid);
    this.#step = (map, psi, time) => {
      const { mapTime0, mapTime1, mapTime2, mapLegs, mapLiveLegs } = this.counters;
      const [nodes, middle] = [
        [time, mapTime0, mapTime1, mapTime2].slice(0, mapLegs + 2),
        (time + mapTime0) / 2,
      ];
      const weights = [0, 1, 2, 3].map((k) =>
        k < nodes.length
          ? nodes.reduce(
              (weight, node, j) =>
                j === k ? weight : (weight * (middle - node)) / (nodes[k] - node),
              1,
            )
          : 0,
      );
      blend(values, [psi, ...this.#earlier], weights);
      trace(
        map,
        {
          dt: time - mapTime0,
          times: [time, middle, mapTime0],
          scales: [1, 1, 1],
          values,
          changes: true,
        },
        true,
      );
      if (mapLiveLegs > 0) compose(map, this.#live);
    };

    const [fine, half] = [field(4), field(2)];
    const [alongX, alongY] = [backend.halver(refined(grid, 1, 2), 0), backend.halver(grid, 1)];
    this.#refresh = (time) => {
      chain.sampleInto(
        fine,
        0,
        { grid: refined(grid, 2), samples: 1, quantity: "omega" },
        { time },
      );
      alongX(half, fine);
      alongY(state.omega, half);
    };
  }

  /** The fields that a checkpoint must hold, by name. */
  get fields(): Record<string, F> {
    return {
      map_live: this.#live,
      ...Object.fromEntries(this.#earlier.map((psi, k) => [`map_psi_${k}`, psi])),
    };
  }

  start(psi: F): void {
    for (const field of this.#earlier) this.#copy(field, psi);
  }

  /** The first legs are short, as they have fewer earlier times to interpolate between. */
  isDue(time: number, travelled: number): boolean {
    const { mapTime0, mapLegs } = this.counters;
    const cells = Math.max(travelled, (time - mapTime0) * this.#run.flow.leastRate);
    return cells >= Math.min(LEG_CELLS, 0.2 * 2 ** mapLegs);
  }

  endLeg(time: number): void {
    const { counters } = this;
    const { flow, state } = this.#run;
    let { psi } = flow.at(state, time);
    this.#step(this.#spare, psi, time);
    [this.#live, this.#spare] = [this.#spare, this.#live];
    counters.mapLiveLegs++;
    const strained = counters.mapStrain * (time - counters.mapTime0);
    counters.mapStrained += strained;
    const { nx, ny } = this.#run.physics.grid;
    const hasCrossed = counters.mapLiveLegs * LEG_CELLS >= Math.max(nx, ny);
    if (counters.mapStrained + strained / 2 >= Math.log(STRETCH) || hasCrossed) {
      this.#chain.push(this.#live, time);
      this.#live = this.#chain.take();
      counters.mapStrained = counters.mapLiveLegs = 0;
      if (++counters.mapUnrefreshed * REFRESH_DEPTH >= this.#chain.maps.length) {
        counters.mapUnrefreshed = 0;
        this.#refresh(time);
        ({ psi } = flow.at(state, time));
      }
    }
    this.#earlier.unshift(this.#earlier.pop()!);
    this.#copy(this.#earlier[0], psi);
    Object.assign(counters, {
      mapTime0: time,
      mapTime1: counters.mapTime0,
      mapTime2: counters.mapTime1,
    });
    counters.mapLegs++;
  }

  presentAt(time: number): Present<F> {
    const { mapTime0, mapLiveLegs } = this.counters;
    if (time === mapTime0) return { time, live: mapLiveLegs > 0 ? this.#live : undefined };
    if (this.#present?.time !== time)
      this.#step(this.#spare, this.#run.flow.at(this.#run.state, time).psi, time);
    return (this.#present = { time, live: this.#spare });
  }
}
