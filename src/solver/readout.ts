import type { Statistics, Tally } from "../backend/backend.ts";
/** Everything that is read from a run: fields, diagnostics, areas and spectra. */
import { tally } from "../backend/cpu/tally.ts";
import { badInput, oneOf } from "../base/errors.ts";
import { lazy } from "../base/lazy.ts";
import {
  areaErrorLevels,
  isValues,
  largestGap,
  magnitudeOf,
  rangeOf,
  type Values,
} from "../base/values.ts";
import { streamOf } from "../case/resolve.ts";
import { sample } from "../formula/evaluate.ts";
import { shellsOf } from "../grid/modes.ts";
import { areaReference, areaRiseOf } from "../projections/scheduled.ts";
import type { AreaComparison, Diagnostics, ErrorNorms, Quantity, Spectrum } from "./api.ts";
import type { Run } from "./evolution.ts";
import { createExact } from "./exact.ts";

const QUANTITIES = ["omega", "psi", "u", "v", "initial", "exact"] as const;

function fractions({ atLeast, total }: Tally): Float64Array {
  return atLeast.map((cells) => cells / total);
}

export class Readout<F> {
  readonly #run: Run<F>;
  readonly #statistics: Statistics<F>;
  #firstEnergy = 0;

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
    const { backend, settings, initial } = this.#run;
    const reference = areaReference(initial, settings);
    const levels = Float64Array.from(backend.cast(areaErrorLevels(rangeOf(reference))));
    return {
      levels,
      initial: fractions(tally(reference, { grid: settings.grid }, "linear", levels)),
    };
  });

  constructor(run: Run<F>) {
    this.#run = run;
    this.#statistics = run.backend.statistics(run.settings.grid, magnitudeOf(rangeOf(run.initial)));
  }

  /** Call while the state is still the initial field. */
  async start(): Promise<void> {
    if (this.#run.flow.poisson) this.#firstEnergy = await this.#energy(this.#run.fields.state);
  }

  async field(quantity: Quantity): Promise<Values> {
    const run = this.#run;
    const { backend, settings, flow, clock } = run;
    const name = oneOf("quantity", quantity, QUANTITIES);
    if (name === "initial") return run.initial.slice();
    if (name === "exact") return await backend.read(await this.#exact()());
    if (name === "omega") return await backend.read(await run.view());
    if (name === "psi") {
      if (settings.flow.stream === undefined)
        return await backend.read(flow.at(await run.view(), clock.time).psi);
      // The device's copy lacks the offset and the drift, so a given ψ comes from its source.
      const stream = streamOf(settings.flow.stream, settings.grid);
      return backend.cast(
        isValues(stream) ? stream.slice() : sample(stream, settings.grid, clock.time),
      );
    }
    const differentiate = this.#velocity[name]();
    await backend.ready();
    const current = flow.at(await run.view(), clock.time);
    differentiate(run.fields.spare[0], current);
    return await backend.read(run.fields.spare[0]);
  }

  async areas(): Promise<AreaComparison> {
    const { levels, initial } = this.#firstAreas();
    return { levels: levels.slice(), area: await this.#areasAt(levels), initial: initial.slice() };
  }

  async diagnostics(): Promise<Diagnostics> {
    const run = this.#run;
    const { grid, projection } = run.settings;
    const { min, max, powers } = await this.#statistics.moments(await run.view());
    const [mass, enstrophy, c3, c4] = powers;
    const { area, initial } = await this.areas();
    const { time, steps } = run.clock;
    const areaError = largestGap(area, initial);
    const circulation = mass * grid.lx * grid.ly;
    const result: Diagnostics = {
      time,
      steps,
      min,
      max,
      mass,
      circulation,
      enstrophy,
      c3,
      c4,
      areaError,
    };
    if (run.flow.poisson) {
      result.energy = await this.#energy(await run.view());
      result.energyDrift = this.#firstEnergy > 0 ? result.energy / this.#firstEnergy - 1 : 0;
    }
    if (projection.level !== undefined) {
      [result.enclosedArea] = await this.#areasAt(Float64Array.of(projection.level));
    }
    return result;
  }

  async spectrum(): Promise<Spectrum> {
    const run = this.#run;
    if (!run.flow.poisson)
      throw badInput("The energy spectrum belongs to the models euler and qg, not to advection.");
    const energy = await run.flow.poisson.spectrum(await run.view(), run.fields.spare[0]);
    const { width } = shellsOf(run.settings.grid);
    return { wavenumber: energy.map((_, shell) => shell * width), energy };
  }

  async exactError(): Promise<ErrorNorms> {
    // The view comes first, as making it can overwrite the spare fields.
    const view = await this.#run.view();
    const [l1, meanSquare, max] = await this.#statistics.distance(view, await this.#exact()());
    return { l1, l2: Math.sqrt(meanSquare), max };
  }

  #component(name: "u" | "v") {
    return lazy(() =>
      this.#run.backend.velocity(this.#run.settings.grid, this.#run.settings.scheme, name),
    );
  }

  async #energy(omega: F): Promise<number> {
    return (await this.#statistics.product(omega, this.#run.flow.at(omega, 0).psi)) / 2;
  }

  async #areasAt(levels: Float64Array): Promise<Float64Array> {
    const run = this.#run;
    const { meter, copy, tilt } = this.#areaKernels();
    await run.backend.ready();
    const view = await run.view();
    const rise = areaRiseOf(run.settings);
    if (rise === 0) return fractions(await meter(view, levels));
    const [total] = run.fields.spare;
    copy(total, view);
    tilt(total, rise);
    return fractions(await meter(total, levels));
  }
}
