/**
 * The flow map of the user's velocities: a chain of short maps, each one leg of the course or several
 * composed. It depends on the case and the time alone, so it is traced again, and never saved.
 */

import type { Chart, CurrentKernels, TracerSpec } from "../backend/currents.ts";
import { yieldToEvents } from "../base/async.ts";
import { brief, type Notify } from "../base/errors.ts";
import { rangeOf, type Values } from "../base/values.ts";
import type { Course, CourseLeg } from "./course.ts";
import { subdivided } from "./line.ts";
import type { CurrentPlan } from "./plan.ts";
import type { Region } from "./region.ts";
import { Sampler, type Wanted } from "./sampler.ts";
import { refinedSites, type Sites } from "./sites.ts";
import { rewrite, type Tracer, upload } from "./tracer.ts";

/** What a user can sample besides the tracers. */
export const PATH_QUANTITIES = ["x0", "y0", "ftle", "inflow"] as const;

export interface ChainParts<F> {
  kernels: CurrentKernels<F>;
  region: Region;
  plan: CurrentPlan;
  course: Course<F>;
  land?: Chart<F>;
  tracers: Record<string, Tracer>;
  notify: Notify;
}

export class CurrentChain<F> {
  /** Elapsed times: the present, and that which the last fold reached. */
  elapsed = 0;
  since = 0;
  /** Legs that are finished. */
  legs = 0;
  /** The leg in which the present lies, perhaps at its very end. */
  leg!: CourseLeg<F>;
  readonly #parts: ChainParts<F>;
  readonly #sampler: Sampler<F>;
  readonly #compose: (map: F, older: F) => void;
  /** Oldest first. The newest may still take more legs. */
  readonly #maps: { map: F; bend: number; end: number }[] = [];
  readonly #free: F[] = [];
  /** At the chain's start: the tracers, and after a fold what had flowed in by then. */
  readonly #first = new Map<string, TracerSpec<F>>();
  /** The map of the part of a leg that has passed, and the time from which it leads. */
  readonly #live: { map: F; from?: number };
  /** It is read to learn that the device has caught up. */
  readonly #beacon: F;
  #working: Promise<unknown> | undefined;

  constructor(parts: ChainParts<F>) {
    const { kernels, region, plan, land, tracers } = parts;
    this.#parts = parts;
    this.#sampler = new Sampler(kernels, plan, region.spherical, land);
    this.#compose = kernels.currentComposer(plan.grid);
    this.#live = { map: this.#take() };
    this.#beacon = kernels.field(1);
    for (const [name, tracer] of Object.entries(tracers))
      this.#first.set(
        name,
        upload(kernels, name === "omega" ? "initial" : `tracers.${name}`, tracer, [
          region,
          plan.grid,
        ]),
      );
  }

  async start(): Promise<void> {
    this.leg = await this.#parts.course.next();
    await this.#parts.kernels.ready();
  }

  /** Goes on to the end of a leg, or to `target` if that comes first and `isTarget` does not take the end for it. */
  async step(target: number, isTarget?: (elapsed: number) => boolean): Promise<void> {
    const { course, kernels } = this.#parts;
    if (this.elapsed >= course.length) return void (this.elapsed = target);
    if (this.elapsed >= this.leg.end) this.leg = await course.next();
    if (target < this.leg.end && !isTarget?.(this.leg.end)) return void (this.elapsed = target);
    await this.#finish(this.leg);
    this.elapsed = this.leg.end;
    this.legs++;
    // The device traces this leg while the host loads a snapshot, and then waits for the leg before.
    const earlier = this.#working;
    this.#working = kernels.read(this.#beacon);
    this.#working.catch(() => {});
    course.lookAhead();
    await (kernels.adapter.backend === "cpu" ? yieldToEvents() : earlier);
    kernels.assertAlive();
  }

  /** The maps that a sample walks. */
  get count(): number {
    return this.#maps.length + Number(this.isMidway);
  }

  /** Whether the present lies inside a leg. */
  get isMidway(): boolean {
    return this.elapsed > this.leg.start && this.elapsed < this.leg.end;
  }

  /** Each of `quantities` is a tracer's name, one of PATH_QUANTITIES, or `swelling`: the logarithm of an area then over the same area now. */
  async sample(sites: Sites[], samples: number, quantities: string[]): Promise<Values[]> {
    const maps = this.#maps.map(({ map }) => map);
    if (this.isMidway) {
      if (this.#live.from !== this.elapsed) this.leg.trace(this.#live.map, this.elapsed);
      this.#live.from = this.elapsed;
      maps.push(this.#live.map);
    }
    return await this.#sampleThrough(maps, sites, samples, quantities);
  }

  async #sampleThrough(
    maps: F[],
    sites: Sites[],
    samples: number,
    quantities: string[],
  ): Promise<Values[]> {
    const wanted = quantities.map(
      (name) =>
        (name === "inflow"
          ? name
          : (this.#first.get(name) ?? (name === "ftle" ? "stretch" : name))) as Wanted<F>,
    );
    const before = quantities.includes("inflow") && this.#first.get("inflow");
    const results = await this.#sampler.sample(
      maps,
      sites,
      samples,
      before ? [...wanted, before] : wanted,
    );
    const [earlier, span] = [results[wanted.length], this.elapsed - this.since];
    quantities.forEach((name, q) => {
      const values = results[q];
      if (name === "ftle" && span > 0) for (let k = 0; k < values.length; k++) values[k] /= span;
      if (name === "inflow" && earlier)
        for (let k = 0; k < values.length; k++)
          values[k] = Math.max(values[k], samples > 1 ? earlier[k] : Math.round(earlier[k]));
    });
    return results.slice(0, quantities.length);
  }

  #take(): F {
    const { kernels, plan } = this.#parts;
    return this.#free.pop() ?? kernels.field(2 * plan.grid.nx * plan.grid.ny);
  }

  async #finish(leg: CourseLeg<F>): Promise<void> {
    const newest = this.#maps.at(-1);
    const joins = newest !== undefined && newest.bend + leg.bend <= 1;
    if (!joins && this.#maps.length === this.#parts.plan.capacity) await this.#fold();
    const map = this.#take();
    leg.trace(map, leg.end);
    if (joins) {
      this.#compose(map, newest.map);
      this.#free.push(this.#maps.pop()!.map);
    }
    this.#maps.push({ map, bend: leg.bend + (joins ? newest.bend : 0), end: leg.end });
  }

  /** Samples the older half of the chain once, and keeps the results as the first fields. */
  async #fold(): Promise<void> {
    const { kernels, region, plan, tracers, notify } = this.#parts;
    const older = this.#maps.slice(0, plan.capacity / 2);
    // No such point lies on a coast, and the nearest to any place at sea is at sea too.
    const lines = region.lines.map((line) => subdivided(line, plan.foldedFineness));
    const names = [...Object.keys(tracers), "inflow"];
    const fields = await this.#sampleThrough(
      older.map(({ map }) => map),
      lines.map((line) => refinedSites(line, 1)),
      1,
      names,
    );
    if (this.since === 0)
      notify(
        `The flow map is full, at ${plan.capacity} maps in a budget of ${brief(plan.budget)} MiB. The older ones are now folded into a ${lines[0].points.length}x${lines[1].points.length} field, so the finest filaments blur, and starting positions and Lyapunov exponents count from the last fold. A larger mapBudget or a smaller mapSize may put that off.`,
      );
    names.forEach((name, q) => {
      const [values, stored] = [fields[q], this.#first.get(name)];
      if (this.since > 0 && stored && "chart" in stored) return rewrite(kernels, stored, values);
      const found = rangeOf(values);
      const range = name === "inflow" || !(found.min <= found.max) ? { min: 0, max: 1 } : found;
      this.#first.set(name, upload(kernels, name, { values, lines }, [region, plan.grid], range));
    });
    this.#free.push(...this.#maps.splice(0, older.length).map(({ map }) => map));
    this.since = older.at(-1)!.end;
  }
}
