/** Everything that is read from a run: fields, diagnostics, areas and spectra. */

import type { Moments, Tally } from "../backend/backend.ts";
import { tally } from "../backend/cpu/tally.ts";
import { TERMS } from "../backend/sources.ts";
import { badInput, oneOf } from "../base/errors.ts";
import { lazy } from "../base/lazy.ts";
import { areaErrorLevels, isValues, largestGap, rangeOf, type Values } from "../base/values.ts";
import { sample } from "../formula/evaluate.ts";
import { type ShellSide, shellsOf } from "../grid/modes.ts";
import { physicsOf, sharesOfDepth } from "../models/model.ts";
import { readLayers, stacked } from "../models/planes.ts";
import { areaReference, backgroundAdder, backgroundOf } from "../projections/carried.ts";
import type { AreaComparison, Diagnostics, ErrorNorms, Quantity, Spectrum } from "./api.ts";
import { Evolution } from "./evolution.ts";
import { createExact } from "./exact.ts";
import { Sampler } from "./sampler.ts";

const QUANTITIES = ["omega", "psi", "u", "v", "initial", "exact", "background"] as const;

function fractions({ atLeast, total }: Tally): Float64Array {
  return atLeast.map((cells) => cells / total);
}

export class Readout<F> {
  readonly #run: Evolution<F>;
  readonly sampler: Sampler<F>;

  readonly #exact = lazy(() => createExact(this.#run));
  readonly #velocity = { u: this.#component("u"), v: this.#component("v") };
  readonly #copy = lazy(() => this.#run.backend.copy(this.#run.settings.grid));
  readonly #slopes = lazy(() => this.#run.backend.slopeMeter(this.#run.settings.grid));
  readonly #areaKernels = lazy(() => {
    const { backend, physics, flow, layers } = this.#run;
    return {
      meter: backend.meter({ grid: physics.grid }, "linear"),
      copy: this.#copy(),
      adders: layers.map((_, j) =>
        backgroundAdder(backend, physicsOf(physics, j), flow.topography),
      ),
    };
  });
  readonly #firstAreas = lazy(() => {
    const { backend, physics, starts, layers } = this.#run;
    return layers.map((_, j) => {
      const reference = areaReference(starts[j], physicsOf(physics, j));
      const levels = Float64Array.from(backend.cast(areaErrorLevels(rangeOf(reference))));
      return {
        levels,
        initial: fractions(tally(reference, { grid: physics.grid }, "linear", levels)),
      };
    });
  });

  constructor(run: Evolution<F>) {
    this.#run = run;
    this.sampler = new Sampler(run);
  }

  async field(quantity: Quantity): Promise<Values> {
    const run = this.#run;
    const {
      backend,
      settings,
      physics: { stream, tracers },
      clock,
      scratch,
    } = run;
    const name = oneOf("quantity", quantity, [
      ...QUANTITIES,
      ...tracers.map((tracer) => tracer.name),
    ]);
    const flows = async () => run.streamsOf(await run.driving());
    if (name === "initial") return run.initial.slice();
    if (name === "background") return backend.cast(backgroundOf(run.physics));
    if (name === "omega") return await readLayers(backend, await run.view());
    if (name === "exact")
      return await scratch.lend((out) => this.#exact()(out).then(() => backend.read(out)));
    if (name === "psi") {
      if (stream === undefined)
        return await readLayers(
          backend,
          (await flows()).map(({ psi }) => psi),
        );
      // The device's copy lacks the offset and the drift, so a given ψ comes from its source.
      return backend.cast(
        isValues(stream) ? stream.slice() : sample(stream, settings.grid, clock.time),
      );
    }
    if (name !== "u" && name !== "v") return await this.#tracer(name);
    const differentiate = this.#velocity[name]();
    await backend.ready();
    const layers = [];
    for (const from of await flows())
      layers.push(
        await scratch.lend((out) => {
          differentiate(out, from);
          return backend.read(out);
        }),
      );
    return stacked(layers);
  }

  async areas(): Promise<AreaComparison> {
    const [first, areas] = [this.#firstAreas(), [] as Float64Array[]];
    for (const [j, { levels }] of first.entries()) areas.push(await this.#areasAt(j, levels));
    const joined = (parts: Float64Array[]) => Float64Array.from(parts.flatMap((part) => [...part]));
    return {
      levels: joined(first.map(({ levels }) => levels)),
      area: joined(areas),
      initial: joined(first.map(({ initial }) => initial)),
    };
  }

  async diagnostics(): Promise<Diagnostics> {
    const run = this.#run;
    const [{ grid }, [{ level }], shares] = [
      run.settings,
      run.projector.layers,
      sharesOfDepth(run.physics),
    ];
    const layers: Moments[] = [];
    for (const view of await run.view()) layers.push(await run.statistics.moments(view));
    const { min, max } = rangeOf(layers.flatMap((layer) => [layer.min, layer.max]));
    const [mass, enstrophy, c3, c4] = layers[0].powers.map((_, n) =>
      layers.reduce((sum, { powers }, j) => sum + shares[j] * powers[n], 0),
    );
    const { area, initial } = await this.areas();
    const { time, steps } = run.clock;
    const [areaError, circulation] = [largestGap(area, initial), mass * grid.lx * grid.ly];
    const moments = { mass, circulation, enstrophy, c3, c4 };
    const result: Diagnostics = { time, steps, min, max, ...moments, areaError };
    if (run.flow.streams) Object.assign(result, await this.#energetics(enstrophy));
    if (level !== undefined) {
      [result.enclosedArea] = await this.#areasAt(0, Float64Array.of(level));
    }
    return { ...result, ...(await run.projector.measure()) };
  }

  async spectrum(side: ShellSide): Promise<Spectrum> {
    const run = this.#run;
    const { flow } = run;
    if (!flow.spectrum)
      throw badInput(
        "The energy spectrum belongs to the models euler, qg and sqg, not to advection.",
      );
    const view = await run.driving();
    const energy = await run.scratch.lend((modes) => flow.spectrum!(view, modes, side));
    const { width } = shellsOf(run.settings.grid, side);
    return { wavenumber: energy.map((_, shell) => shell * width), energy };
  }

  async exactError(): Promise<ErrorNorms> {
    const [view] = await this.#run.view();
    const [values, exact] = [await this.#run.backend.read(view), await this.field("exact")];
    let [sum, squares] = [0, 0];
    for (let i = 0; i < exact.length; i++) {
      sum += Math.abs(values[i] - exact[i]);
      squares += (values[i] - exact[i]) ** 2;
    }
    const max = largestGap(values, exact);
    return { l1: sum / exact.length, l2: Math.sqrt(squares / exact.length), max };
  }

  async #energetics(enstrophy: number): Promise<Partial<Diagnostics>> {
    const run = this.#run;
    const energy = await run.energyOf(await run.driving());
    // A run that is driven from rest has no first energy to drift from.
    const drift =
      run.firstEnergy > 0
        ? { energyDrift: energy / run.firstEnergy - 1 }
        : !run.flow.sources && { energyDrift: 0 };
    let palinstrophy = 0;
    for (const [j, share] of sharesOfDepth(run.physics).entries())
      palinstrophy += (share * (await this.#slopes()(run.layers[j]))) / 2;
    const totals = await run.splitting?.totals();
    if (!totals) return { energy, ...drift, palinstrophy };
    const changes = { energy: energy - run.firstEnergy, enstrophy: enstrophy - run.firstEnstrophy };
    const budgets = Object.entries(changes).flatMap(([of, change]) => {
      const terms = TERMS.flatMap((term) =>
        Object.entries(totals).filter(([key]) => key === of + term),
      );
      return [...terms, [`${of}Numerical`, terms.reduce((rest, [, part]) => rest - part, change)]];
    });
    return { energy, ...drift, palinstrophy, ...Object.fromEntries(budgets) };
  }

  async #tracer(name: string): Promise<Values> {
    const { backend, physics, state, scratch, projector } = this.#run;
    const { stepped } = physics.tracers.find((tracer) => tracer.name === name)!;
    if (!stepped) return await this.sampler.sample({ quantity: name, refine: 1, samples: 1 });
    const [restore, copy] = [projector.bounderOf(stepped), this.#copy()];
    await backend.ready();
    return await scratch.lend((out) => {
      copy(out, state[stepped]);
      restore?.(out);
      return backend.read(out);
    });
  }

  #component(name: "u" | "v") {
    return lazy(() =>
      this.#run.backend.velocity(this.#run.settings.grid, this.#run.settings.scheme, name),
    );
  }

  async #areasAt(layer: number, levels: Float64Array): Promise<Float64Array> {
    const run = this.#run;
    const { meter, copy, adders } = this.#areaKernels();
    await run.backend.ready();
    const [view, addBackground] = [(await run.view())[layer], adders[layer]];
    if (!addBackground) return fractions(await meter(view, levels));
    return await run.scratch.lend(async (total) => {
      copy(total, view);
      addBackground(total, 1);
      return fractions(await meter(total, levels));
    });
  }
}
