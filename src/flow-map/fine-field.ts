/**
 * The field of a solved flow on a finer grid, moved by one short map at a time. The state is set to its
 * long waves. The dynamics thus never see samples of thin filaments, which would be noise, and the cost
 * of a step does not depend on the chain's length.
 */
import type { Backend } from "../backend/backend.ts";
import { coarsening, refining, smoothing } from "../backend/resampling.ts";
import type { Range } from "../base/values.ts";
import { evenDomain } from "../grid/domain.ts";
import { axesOf, type Grid, refined } from "../grid/grid.ts";
import { locatorOf } from "../grid/locator.ts";
import { rangeBetween } from "../grid/peaks.ts";
import type { MapChain, Present } from "./chain.ts";

export const FINER = 3;
const ANY: Range = { min: -3e38, max: 3e38 };

export const pointsWith = (grid: Grid, times: number): number =>
  refined(grid, times).nx * refined(grid, times).ny;

/** In fields of the run's size: itself twice, a map and its finer rows, and the topography. */
export const fineFields = (times: number): number => 2 * times ** 2 + 2 + 2 * times + 1;

export class FineField<F> {
  /** ω with its topography, where the last short map ended. */
  readonly values: F;
  /** Room for a short map on the run's grid. */
  readonly map: F;
  readonly grid: Grid;
  readonly #chain: MapChain<F>;
  readonly #moved: F;
  /** For what has been resampled along x alone. */
  readonly #rows: F;
  /** What coarsening makes of the topography. */
  readonly #bottom?: F;
  readonly #range: Range;
  readonly #kernels;

  constructor(backend: Backend<F>, chain: MapChain<F>, times: number) {
    const {
      domain: { grid: own },
      background = 0,
      topography,
      fields,
    } = chain.contents;
    const [grid, [x, y]] = [refined(own, times), axesOf(own)];
    this.grid = grid;
    this.#chain = chain;
    [this.values, this.#moved] = [0, 1].map(() => backend.field(grid.nx * grid.ny));
    this.map = backend.field(2 * own.nx * own.ny);
    this.#rows = backend.field(2 * grid.nx * own.ny);
    this.#bottom = topography && backend.field(own.nx * own.ny);
    this.#range = background === 0 ? rangeBetween(fields.omega.values, own) : ANY;
    const resamplers = (tables: ReturnType<typeof smoothing>[]) => [
      backend.resampler({ ...tables[0], axis: 0, lines: tables[1].from }),
      backend.resampler({ ...tables[1], axis: 1, lines: tables[0].points }),
    ];
    this.#kernels = {
      refine: backend.resampler({ ...refining(x, times), axis: 0, lines: own.ny, words: 2 }),
      move: backend.mover({
        grid,
        times,
        alongY: refining(y, times),
        rise: background * y.spacing,
      }),
      coarsen: resamplers([x, y].map((axis) => coarsening(axis, times))),
      smooth: resamplers([x, y].map(smoothing)),
      copy: backend.copy(grid),
      combine: backend.combine(own),
    };
    const locator = locatorOf(evenDomain(grid).lines, chain.plan.grid, false);
    const table = backend.field(locator.table.length);
    backend.write(table, locator.table);
    chain.carrySmooth({ locator: { ...locator, table }, values: this.#moved, range: this.#range });
  }

  /** Call while the chain is still empty. A rough topography would otherwise stir a fluid at rest. */
  start(): void {
    const atFirst = { time: 0, live: [] };
    if (this.#bottom) {
      this.sample(atFirst, false);
      this.#coarsen(this.map, this.values);
    }
    this.sample(atFirst);
    if (!this.#bottom) return;
    this.#coarsen(this.#bottom, this.values);
    this.#kernels.combine(this.#bottom, 1, this.map, -1);
  }

  /** Takes its values from the chain. */
  sample(present: Present<F>, withTopography = true): void {
    const request = { grid: this.grid, samples: 1, quantities: ["omega"], withTopography };
    this.#chain.sampleInto(this.values, 0, request, present);
  }

  /** Takes the shortest waves out of ψ. They would wind up filaments that feed energy back to them. */
  smooth(out: F, psi: F): void {
    const [alongX, alongY] = this.#kernels.smooth;
    alongX(this.#rows, psi);
    alongY(out, this.#rows);
  }

  /** Moves it by a short map, and sets `state` from it. */
  advance(map: F, state: F): void {
    this.#move(map, ANY);
    this.#kernels.copy(this.values, this.#moved);
    this.#coarsen(state, this.values);
    if (this.#bottom) this.#kernels.combine(state, 1, this.#bottom, -1);
  }

  /** Makes what the chain gives as the smooth field: a copy that is moved by `map`, with no false extrema. */
  show(): void {
    this.#move(this.map, this.#range);
  }

  #move(map: F, range: Range): void {
    this.#kernels.refine(this.#rows, map);
    this.#kernels.move(this.#moved, this.values, this.#rows, range);
  }

  #coarsen(out: F, fine: F): void {
    const [alongX, alongY] = this.#kernels.coarsen;
    alongX(this.#rows, fine);
    alongY(out, this.#rows);
  }
}
