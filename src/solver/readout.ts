/** Everything that is read from a run: fields, diagnostics, areas and spectra. */

import { TERMS } from "../backend/sources.ts";
import { badInput, brief, oneOf } from "../base/errors.ts";
import { lazy } from "../base/lazy.ts";
import { isValues, largestGap, type Values } from "../base/values.ts";
import { mapMeter, swellingsOf } from "../flow-map/quality.ts";
import { PATH_QUANTITIES, SMOOTH } from "../flow-map/request.ts";
import { sample } from "../formula/evaluate.ts";
import { type ShellSide, shellsOf } from "../grid/modes.ts";
import { sharesOfDepth } from "../models/model.ts";
import { readLayers, stacked, valuesOf } from "../models/planes.ts";
import { backgroundOf } from "../projections/carried.ts";
import type { AreaComparison, Diagnostics, ErrorNorms, Quantity, Spectrum } from "./api.ts";
import type { Evolution } from "./evolution.ts";
import { exactError, exactField } from "./exact.ts";
import type { Run } from "./run.ts";
import { checkSampled, Sampler } from "./sampler.ts";
import { domainMeter, hostSummary, layerSummary, type Summary } from "./summary.ts";

/** Divergence earns a notice when it is this share of the velocity's gradient, and has changed the median area by this share. */
const DIVERGENT = { ratio: 0.05, change: 0.25 };
/** A projection that changes the velocity by more than this share earns a notice. */
const CHANGED = 0.01;
const OWN_POINTS = { refine: 1, samples: 1 };
const NO_FIELD = { min: NaN, max: NaN, powers: [NaN, NaN, NaN, NaN], area: NaN };

export class Readout<F> {
  readonly sampler: Sampler<F>;
  readonly #run: Run<F>;
  /** The field that the diagnostics describe: `omega`, or where a given flow has none, its first tracer. */
  readonly #subject: string | undefined;
  readonly #layers?: ReturnType<typeof layerSummary<F>>;
  readonly #summary?: Summary;
  #hasToldOfChange = false;
  /** The subject, and what has flowed in, at the domain's points. */
  #known: { steps: number; fields: Map<string, Values> } = { steps: NaN, fields: new Map() };

  readonly #velocity = { u: this.#component("u"), v: this.#component("v") };
  readonly #combine = lazy(() => this.#run.backend.combine(this.#grid));
  readonly #spare = lazy(() => this.#run.backend.field(this.#grid.nx * this.#grid.ny));
  readonly #copy = lazy(() => this.#run.backend.copy(this.#grid));
  readonly #slopes = lazy(() => this.#run.backend.slopeMeter(this.#grid));
  readonly #domainMeter = lazy(() => domainMeter(this.#run.setup.domain));
  readonly #mapMeter = lazy(() => {
    const { given, setup, notify } = this.#run;
    const isOpen = setup.physics!.isOpen;
    return mapMeter(given!.chain, { names: this.sampler.mapped, isOpen }, notify);
  });

  constructor(run: Run<F>) {
    const { physics, domain, names } = run.setup;
    this.#run = run;
    this.sampler = new Sampler(run);
    const subject = (this.#subject =
      physics && !this.sampler.mapped.includes("omega") ? "omega" : names.at(0));
    if (physics && subject === "omega")
      this.#summary = this.#layers = layerSummary(run, physics, run.onGrid!);
    else if (subject)
      this.#summary = hostSummary(
        domain,
        () => this.firstOf(subject),
        () => this.#present(subject),
      );
  }

  get #grid() {
    return this.#run.setup.domain.grid;
  }

  /** A field, or `inflow`, at the start, at the domain's points. */
  async firstOf(name: string): Promise<Values> {
    const { setup, onGrid, given, backend } = this.#run;
    const { grid, lines } = setup.domain;
    const own = setup.physics?.tracers.find((tracer) => tracer.name === name);
    if (own) return backend.cast(valuesOf(`tracers.${name}`, own.initial, grid));
    if (onGrid) return onGrid.initial.slice();
    return (
      await given!.chain.sample({
        grid,
        samples: 1,
        quantities: [name],
        refines: { lines, times: 1 },
      })
    )[0];
  }

  view(): Promise<F[]> {
    if (!this.#run.onGrid) checkSampled(this.#run.setup);
    return this.#run.view();
  }

  async field(quantity: Quantity): Promise<Values> {
    const { backend, setup, given, evolution, clock, maps } = this.#run;
    const { physics, names, timetable } = setup;
    const name = oneOf("quantity", quantity, [
      ...new Set([
        "omega",
        ...(physics ? ["psi", "background"] : []),
        "u",
        "v",
        "initial",
        "exact",
        ...names,
      ]),
      ...(maps.length > 0 ? PATH_QUANTITIES : []),
      ...(maps[0]?.chain.hasSmooth ? [SMOOTH] : []),
    ]);
    if (name === "omega") return await readLayers(backend, await this.view());
    if (name === "initial") return await this.view().then(() => this.firstOf("omega"));
    if (name === "exact") return backend.cast(await exactField(this.#run, this.#subject));
    if (name === "background") return backend.cast(backgroundOf(physics!));
    if (name !== "psi" && name !== "u" && name !== "v") return await this.#tracer(name);
    const components = given?.history.components;
    if (components) return backend.cast(components.valuesAt(clock.time, Number(name === "v")));
    const { stream } = physics!;
    let values;
    if (name !== "psi") values = await this.#differentiated(name);
    else if (stream === undefined)
      values = await readLayers(
        backend,
        evolution!.streamsOf(await evolution!.driving()).map(({ psi }) => psi),
      );
    // The device's copy lacks the offset and the drift, so a given ψ comes from its source.
    else
      values = backend.cast(
        isValues(stream) ? stream.slice() : sample(stream, this.#grid, clock.time),
      );
    return timetable.direction > 0 ? values : values.map((value) => -value);
  }

  async areas(): Promise<AreaComparison> {
    if (this.#summary) return await this.#summary.areas();
    throw badInput(
      "This run has no initial field or tracer, so it has no areas. Give it one.",
      "quantity",
    );
  }

  async diagnostics(): Promise<Diagnostics> {
    const { evolution, given, clock, time, setup } = this.#run;
    const { min, max, powers, area } = (await this.#summary?.moments()) ?? NO_FIELD;
    const [[mass, enstrophy, c3, c4], areas] = [powers, await this.#summary?.areas()];
    const moments = { mass, circulation: mass * area, enstrophy, c3, c4 };
    const areaError = areas ? largestGap(areas.area, areas.initial) : NaN;
    const result: Diagnostics = { time, steps: clock.steps, min, max, ...moments, areaError };
    if (evolution?.flow.streams)
      Object.assign(
        result,
        await this.#energetics(evolution, enstrophy),
        await this.#change(evolution),
      );
    const level = evolution?.projector.layers[0].level;
    if (level !== undefined && this.#layers)
      [result.enclosedArea] = await this.#layers.areasAt(0, Float64Array.of(level));
    if (given) Object.assign(result, await this.#ofGivenFlow(given));
    if (!evolution && setup.settings.projection.method === "auto") result.projectedBy = "map";
    return { ...result, ...(await evolution?.projector.measure()) };
  }

  async spectrum(side: ShellSide): Promise<Spectrum> {
    const run = this.#run.evolution;
    if (!run?.flow.spectrum)
      throw badInput(
        "The energy spectrum belongs to the models euler, qg and sqg, not to advection.",
      );
    const view = await run.driving();
    const energy = await run.scratch.lend((modes) => run.flow.spectrum!(view, modes, side));
    const { width } = shellsOf(this.#grid, side);
    return { wavenumber: energy.map((_, shell) => shell * width), energy };
  }

  exactError(): Promise<ErrorNorms> {
    return exactError(this.#run, this.#subject, () => this.field(this.#subject!));
  }

  /** A stream function keeps areas, so they judge its map. Of u and v, it is their divergence that is measured. */
  async #ofGivenFlow(given: NonNullable<Run<F>["given"]>): Promise<Partial<Diagnostics>> {
    const [{ setup, notify }, { chain, history }, present] = [
      this.#run,
      given,
      await given.present(),
    ];
    const inflow = setup.physics?.isOpen === false ? undefined : await this.#present("inflow");
    const inflowShare = inflow && { inflowShare: this.#domainMeter().moments(inflow).powers[0] };
    if (!history.components) return { ...(await this.#mapMeter()(present)), ...inflowShare };
    const { divergence, gradient } = history.components.divergenceAt(
      Math.min(present.time, history.length),
    );
    const divergenceRatio = divergence / gradient || 0;
    // Beside a coast, a mean would be all noise.
    const sizes = Float64Array.from(await swellingsOf(chain, present), (own) =>
      Math.abs(Math.log(Math.abs(own))),
    );
    const sorted = sizes.filter(Number.isFinite).toSorted();
    const areaChange = Math.expm1(sorted[sorted.length >> 1] ?? 0);
    if (divergenceRatio > DIVERGENT.ratio && areaChange > DIVERGENT.change)
      notify(
        "The velocities are strongly divergent: most parcels have grown or shrunk by over a quarter, as areaChange shows. Tracers keep their values along paths, so the areas inside their contours, and their totals, change.",
      );
    return { divergence, divergenceRatio, areaChange, ...inflowShare };
  }

  async #energetics(run: Evolution<F>, enstrophy: number): Promise<Partial<Diagnostics>> {
    const energy = await run.energyOf(await run.driving());
    // A run that is driven from rest has no first energy to drift from.
    const drift =
      run.firstEnergy > 0
        ? { energyDrift: energy / run.firstEnergy - 1 }
        : !run.flow.drive && { energyDrift: 0 };
    const palinstrophy = (await this.#meanSquareSlope(run, run.layers)) / 2;
    const { totals } = run;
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

  /** How far the velocity that the output implies is from the state's. */
  async #change(run: Evolution<F>): Promise<Partial<Diagnostics>> {
    const { backend, setup, notify, time } = this.#run;
    const { projection } = setup.settings;
    if (run.projector.mapsLayers || !setup.projection.altersOutput(projection)) return {};
    const [{ layers, scratch }, view] = [run, await run.view()];
    if (view.every((layer, j) => layer === layers[j])) return { velocityChange: 0 };
    const [copy, combine] = [this.#copy(), this.#combine()];
    await backend.ready();
    const changes = layers.map(() => scratch.borrow());
    changes.forEach((change, j) => (copy(change, view[j]), combine(change, 1, layers[j], -1)));
    const squareOf = (fields: F[]): Promise<number> =>
      this.#meanSquareSlope(
        run,
        run.streamsOf(fields).map(({ psi }) => psi),
      );
    const velocityChange = Math.sqrt((await squareOf(changes)) / (await squareOf(layers))) || 0;
    scratch.giveBack(...changes);
    if (velocityChange > CHANGED && !this.#hasToldOfChange) {
      this.#hasToldOfChange = true;
      notify(
        `At t = ${brief(time)} the projection ${projection.method} changes the frame's velocity by ${brief(100 * velocityChange)}%, as velocityChange shows. ${run.drivesByState ? "The grid does not resolve the flow, so use a finer one." : "The flow has mixed below the grid's scale, where restoring its areas invents structure. Use the projection auto, or map."}`,
      );
    }
    return { velocityChange };
  }

  async #meanSquareSlope({ physics }: Evolution<F>, layers: F[]): Promise<number> {
    let sum = 0;
    for (const [j, share] of sharesOfDepth(physics).entries())
      sum += share * (await this.#slopes()(layers[j]));
    return sum;
  }

  async #present(name: string): Promise<Values> {
    const { steps } = this.#run.clock;
    if (this.#known.steps !== steps) this.#known = { steps, fields: new Map() };
    const { fields } = this.#known;
    if (!fields.has(name)) {
      // One walk serves both.
      const both = this.#run.onGrid || name === "inflow" ? undefined : [name, "inflow"];
      const planes = both
        ? await this.sampler.sampleAll(OWN_POINTS, both)
        : [await this.#tracer(name)];
      planes.forEach((values, k) => fields.set(both?.[k] ?? name, values));
    }
    return fields.get(name)!;
  }

  async #tracer(name: string): Promise<Values> {
    const { backend, setup, evolution } = this.#run;
    const { stepped } = setup.physics?.tracers.find((tracer) => tracer.name === name) ?? {};
    if (!stepped) return await this.sampler.sample({ quantity: name, ...OWN_POINTS });
    const { state, scratch, projector } = evolution!;
    const [restore, copy] = [projector.bounderOf(stepped), this.#copy()];
    await backend.ready();
    return await scratch.lend((out) => {
      copy(out, state[stepped]);
      restore?.(out);
      return backend.read(out);
    });
  }

  async #differentiated(name: "u" | "v"): Promise<Values> {
    const { backend, evolution, onGrid, clock } = this.#run;
    const [differentiate, driving, layers] = [
      this.#velocity[name](),
      await evolution?.driving(),
      [] as Values[],
    ];
    await backend.ready();
    const out = evolution?.scratch.borrow() ?? this.#spare();
    const streams = evolution?.streamsOf(driving!) ?? [
      onGrid!.flow!.at({ omega: out }, clock.time),
    ];
    for (const from of streams) {
      differentiate(out, from);
      layers.push(await backend.read(out));
    }
    evolution?.scratch.giveBack(out);
    return stacked(layers);
  }

  #component(name: "u" | "v") {
    return lazy(() =>
      this.#run.backend.velocity(this.#grid, this.#run.setup.settings.scheme, name),
    );
  }
}
