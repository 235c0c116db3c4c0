/** Samples a run's flow maps: every layer of the field, a tracer, or the geometry of the top layer's flow. */
import { badInput } from "../base/errors.ts";
import type { Values } from "../base/values.ts";
import type { Setup } from "../case/resolve.ts";
import type { RunningMap } from "../flow-map/chain.ts";
import { PATH_QUANTITIES, type SampleOptions, type SampleRequest } from "../flow-map/request.ts";
import { sampleRequest, SMOOTH } from "../flow-map/request.ts";
import { placesOf } from "../grid/surface.ts";
import { stacked } from "../models/planes.ts";
import type { Run } from "./run.ts";

/** The walk through the maps is most of the cost, so up to this many values of other tracers are kept from it. */
const MOST_KEPT = 2 ** 25;

const STARTS = ["x0", "y0"];

const isLayered = (name: string): boolean => name === "omega" || name === SMOOTH;

/** The fields that a run's maps can give. */
export const carriedIn = ({ mapped, flow }: Pick<Setup, "mapped" | "flow">): string[] =>
  !flow && mapped.includes("omega") ? [...mapped, SMOOTH] : mapped;

/** Refuses what no flow map of a run carries. */
export function checkSampled({ names, mapped, physics }: Setup, quantity = "omega"): void {
  if (quantity !== "omega" && names.includes(quantity) && !mapped.includes(quantity))
    throw badInput(
      `The tracer ${quantity} is stepped on the grid, as one with a diffusivity is, so it cannot be sampled between the points. Read it as it is.`,
      "quantity",
    );
  if (physics && mapped.length === 0)
    throw badInput(
      "This run has no flow map, so it cannot be sampled between its points. Run it with the projection map.",
      "projection",
    );
  if (quantity === "omega" && !mapped.includes(quantity))
    throw badInput(
      `${physics ? "This run's flow map carries its tracers, not omega" : "This run has no initial field"}. Choose the quantity ${[...mapped, ...PATH_QUANTITIES].join(", ")}.`,
      "quantity",
    );
}

export class Sampler<F> {
  readonly #run: Run<F>;
  #kept?: { key: string; planes: Values[] };

  constructor(run: Run<F>) {
    this.#run = run;
  }

  /** The fields that the maps carry. A checkpoint whose state was changed has lost `omega`'s. */
  get mapped(): string[] {
    return Object.keys(this.#run.maps[0]?.chain.contents.fields ?? {});
  }

  /** Checks a request before any work, and gives the maps that serve it: one for each plane of the result. */
  plan(options: SampleOptions): { request: SampleRequest; maps: RunningMap<F>[] } {
    const [{ maps, backend, setup }, { mapped }] = [this.#run, this];
    checkSampled({ ...setup, mapped }, options?.quantity);
    const carried = carriedIn({ ...setup, mapped });
    if (options?.window && setup.domain.chart?.isIndexed)
      this.#run.notify(
        "On a curvilinear grid, a window is given by the numbers of its columns and rows.",
      );
    const request = sampleRequest(options, setup.domain, backend, setup.settings, carried);
    return { request, maps: isLayered(request.quantities[0]) ? maps : maps.slice(0, 1) };
  }

  async sample(options: SampleOptions): Promise<Values> {
    const { request } = this.plan(options);
    const [{ grid, quantities }, tracers] = [
      request,
      this.mapped.filter((name) => name !== "omega"),
    ];
    const k = tracers.indexOf(quantities[0]);
    if (k < 0 || tracers.length < 2 || tracers.length * grid.nx * grid.ny > MOST_KEPT)
      return (await this.sampleAll(options, quantities))[0];
    const key = JSON.stringify([this.#run.clock.steps, grid, request.samples, !request.refines]);
    if (this.#kept?.key !== key)
      this.#kept = { key, planes: await this.sampleAll(options, tracers) };
    return this.#kept.planes[k].slice();
  }

  async sampleAll(options: SampleOptions, quantities: string[]): Promise<Values[]> {
    const { request } = this.plan({ ...options, quantity: quantities[0] });
    const [top, ...lower] = this.#run.maps;
    const { chart } = this.#run.setup.domain;
    // Either true coordinate of a start needs both its column and its row.
    const starts =
      chart?.isIndexed && quantities.some((name) => STARTS.includes(name)) ? STARTS : [];
    const found = await top.chain.sample(
      { ...request, quantities: [...starts, ...quantities] },
      await top.present(),
    );
    const places =
      starts.length > 0
        ? placesOf(chart!, found[0].length, (k, a) => found[a][k] - chart!.lines[a].points[0])
        : [];
    const planes = quantities.map((name, k) => {
      const [plane, place] = [found[starts.length + k], places[STARTS.indexOf(name)]];
      return place ? plane.map((_, n) => place[n]) : plane;
    });
    const [layered, below] = [quantities.filter(isLayered), [] as Values[][]];
    for (const map of layered.length > 0 ? lower : [])
      below.push(await map.chain.sample({ ...request, quantities: layered }, await map.present()));
    return planes.map((plane, k) =>
      isLayered(quantities[k])
        ? stacked([plane, ...below.map((own) => own[layered.indexOf(quantities[k])])])
        : plane,
    );
  }

  /** Writes the samples into `out`, from index `start` on. */
  async sampleInto(out: F, start: number, options: SampleOptions): Promise<void> {
    const { request, maps } = this.plan(options);
    for (const [j, map] of maps.entries()) {
      await map.chain.prepare(request.quantities);
      const first = start + j * request.grid.nx * request.grid.ny;
      map.chain.sampleInto(out, first, request, await map.present());
    }
  }
}
