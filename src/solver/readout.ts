/** Everything that is read from a run: fields, diagnostics, areas and spectra. */

import type { Tally } from "../backend/backend.ts";
import { tally } from "../backend/cpu/tally.ts";
import { badInput, oneOf } from "../base/errors.ts";
import { lazy } from "../base/lazy.ts";
import { areaErrorLevels, isValues, largestGap, rangeOf, type Values } from "../base/values.ts";
import { sample } from "../formula/evaluate.ts";
import { shellsOf } from "../grid/modes.ts";
import { areaReference, areaRiseOf } from "../projections/carried.ts";
import type { AreaComparison, Diagnostics, ErrorNorms, Quantity, Spectrum } from "./api.ts";
import { Evolution } from "./evolution.ts";
import { createExact } from "./exact.ts";

const QUANTITIES = ["omega", "psi", "u", "v", "initial", "exact"] as const;

function fractions({ atLeast, total }: Tally): Float64Array {
  return atLeast.map((cells) => cells / total);
}

export class Readout<F> {
  readonly #run: Evolution<F>;

  readonly #exact = lazy(() => createExact(this.#run));
  readonly #velocity = { u: this.#component("u"), v: this.#component("v") };
  readonly #areaKernels = lazy(() => {
    const { backend, settings } = this.#run;
    const { grid } = settings;
    return {
      meter: backend.meter({ grid }, "linear"),
      copy: backend.copy(grid),
      tilt: backend.tilt(grid),
    };
  });
  readonly #firstAreas = lazy(() => {
    const { backend, settings, physics, initial } = this.#run;
    const reference = areaReference(initial, physics);
    const levels = Float64Array.from(backend.cast(areaErrorLevels(rangeOf(reference))));
    return {
      levels,
      initial: fractions(tally(reference, { grid: settings.grid }, "linear", levels)),
    };
  });

  constructor(run: Evolution<F>) {
    this.#run = run;
  }

  async field(quantity: Quantity): Promise<Values> {
    const run = this.#run;
    const {
      backend,
      settings,
      physics: { stream },
      flow,
      clock,
      scratch,
    } = run;
    const name = oneOf("quantity", quantity, QUANTITIES);
    const current = async () => flow.at({ ...run.state, omega: await run.driving() }, clock.time);
    if (name === "initial") return run.initial.slice();
    if (name === "omega") return await backend.read(await run.view());
    if (name === "exact")
      return await scratch.lend((out) => this.#exact()(out).then(() => backend.read(out)));
    if (name === "psi") {
      if (stream === undefined) return await backend.read((await current()).psi);
      // The device's copy lacks the offset and the drift, so a given ψ comes from its source.
      return backend.cast(
        isValues(stream) ? stream.slice() : sample(stream, settings.grid, clock.time),
      );
    }
    const differentiate = this.#velocity[name]();
    await backend.ready();
    const from = await current();
    return await scratch.lend((out) => {
      differentiate(out, from);
      return backend.read(out);
    });
  }

  async areas(): Promise<AreaComparison> {
    const { levels, initial } = this.#firstAreas();
    return { levels: levels.slice(), area: await this.#areasAt(levels), initial: initial.slice() };
  }

  async diagnostics(): Promise<Diagnostics> {
    const run = this.#run;
    const [{ grid }, { level }] = [run.settings, run.keeper];
    const { min, max, powers } = await this.#run.statistics.moments(await run.view());
    const [mass, enstrophy, c3, c4] = powers;
    const { area, initial } = await this.areas();
    const { time, steps } = run.clock;
    const [areaError, circulation] = [largestGap(area, initial), mass * grid.lx * grid.ly];
    const moments = { mass, circulation, enstrophy, c3, c4 };
    const result: Diagnostics = { time, steps, min, max, ...moments, areaError };
    if (run.flow.poisson) {
      result.energy = await run.energyOf(await run.driving());
      result.energyDrift = run.drift(result.energy);
    }
    if (level !== undefined) {
      [result.enclosedArea] = await this.#areasAt(Float64Array.of(level));
    }
    return { ...result, ...(await run.keeper.measure?.()) };
  }

  async spectrum(): Promise<Spectrum> {
    const run = this.#run;
    const { poisson } = run.flow;
    if (!poisson)
      throw badInput("The energy spectrum belongs to the models euler and qg, not to advection.");
    const view = await run.driving();
    const energy = await run.scratch.lend((modes) => poisson.spectrum(view, modes));
    const { width } = shellsOf(run.settings.grid);
    return { wavenumber: energy.map((_, shell) => shell * width), energy };
  }

  async exactError(): Promise<ErrorNorms> {
    const view = await this.#run.view();
    const [l1, meanSquare, max] = await this.#run.scratch.lend(async (exact) => {
      await this.#exact()(exact);
      return await this.#run.statistics.distance(view, exact);
    });
    return { l1, l2: Math.sqrt(meanSquare), max };
  }

  #component(name: "u" | "v") {
    return lazy(() =>
      this.#run.backend.velocity(this.#run.settings.grid, this.#run.settings.scheme, name),
    );
  }

  async #areasAt(levels: Float64Array): Promise<Float64Array> {
    const run = this.#run;
    const { meter, copy, tilt } = this.#areaKernels();
    await run.backend.ready();
    const view = await run.view();
    const rise = areaRiseOf(run.physics);
    if (rise === 0) return fractions(await meter(view, levels));
    return await run.scratch.lend(async (total) => {
      copy(total, view);
      tilt(total, rise);
      return fractions(await meter(total, levels));
    });
  }
}
