/**
 * Holds the energy of a run with a flow map. Filaments finer than the grid are moved by a flow that
 * does not feel them, and so feed energy to it. Once in each block of steps, the field is therefore
 * carried a little way by the stream function ∂ψ/∂t, which keeps every area and changes the energy by
 * −∫ψ̇ ω̇ for each unit of the nudge (Vallis, Carnevale and Young, 1989). The size comes from what
 * was measured a block earlier, so the host never waits.
 */
import { type Backend, type StreamFunction, STILL } from "../backend/backend.ts";
import { Scratch } from "../backend/scratch.ts";
import { axesOf } from "../grid/grid.ts";
import { type Flow, type Physics, riseOf, type State } from "../models/model.ts";

/** A nudge moves the fluid by at most this share of a cell, as a root mean square. */
const FARTHEST = 0.1;

/** What the map of a solved flow uses of its run. */
export interface Solved<F> {
  backend: Backend<F>;
  physics: Physics;
  flow: Flow<F>;
  state: State<F>;
  scratch: Scratch<F>;
}

export interface Nudger<F> {
  /** Starts measuring the state, and gives the size of the nudge that would restore `energy`. */
  measure(energy: number): Promise<number>;
  /** Nudges the state, and calls `follow` with the flow that did it. */
  apply(size: number, follow: (psi: F) => void): void;
}

export function nudger<F>({
  backend,
  physics: { grid, fields },
  flow,
  state,
  scratch,
}: Solved<F>): Nudger<F> {
  const spec = {
    grid,
    scheme: "upwind5",
    betaRise: riseOf(fields[0], grid),
    drifts: false,
    hasTopography: fields[0].topography !== undefined,
    role: "later",
  } as const;
  const [stage, copy, product] = [
    backend.stage(spec),
    backend.copy(grid),
    backend.productMeter(grid),
  ];
  const zero = backend.field(grid.nx * grid.ny);
  const cell = Math.min(...axesOf(grid).map(({ spacing }) => spacing));
  // A mean flow changes no energy, so it takes no part.
  const still = { drift: STILL, topography: flow.topography };
  /** Writes ω̇, and gives ψ̇. */
  const findRates = (out: F, stream: StreamFunction<F>): StreamFunction<F> => {
    stage({ ...stream, ...still, out, base: zero, omega: state.omega, blend: 0, dt: 1 });
    return flow.at({ omega: out }, 0);
  };
  return {
    async measure(energy) {
      const [tendency, stream] = [scratch.borrow(), flow.at(state, 0)];
      const sums = [
        product(state.omega, stream.psi),
        product(tendency, findRates(tendency, stream).psi),
      ];
      scratch.giveBack(tendency);
      const [twice, slope] = await Promise.all(sums);
      const farthest = (FARTHEST * cell) / Math.sqrt(slope);
      return slope > 0 ? Math.max(-farthest, Math.min(farthest, (twice / 2 - energy) / slope)) : 0;
    },
    apply(size, follow) {
      const out = scratch.borrow();
      const stream = findRates(out, flow.at(state, 0));
      stage({
        ...stream,
        ...still,
        out,
        base: state.omega,
        omega: state.omega,
        blend: 0,
        dt: size,
      });
      copy(state.omega, out);
      scratch.giveBack(out);
      follow(stream.psi);
    },
  };
}
