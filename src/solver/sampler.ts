/** Samples a run's flow maps: every layer of the field, a tracer, or the geometry of the top layer's flow. */
import { badInput } from "../base/errors.ts";
import type { Values } from "../base/values.ts";
import { type SampleOptions, type SampleRequest, sampleRequest } from "../flow-map/request.ts";
import { mappedTracers, type Physics } from "../models/model.ts";
import { layerOf, stacked } from "../models/planes.ts";
import type { LayerProjector } from "../projections/projection.ts";
import type { Evolution } from "./evolution.ts";

/** The walk through the maps is most of the cost, so up to this many values of other tracers are kept from it. */
const MOST_KEPT = 2 ** 25;

export const NO_MAP =
  "This run has no flow map, so it cannot be sampled between its points. Run it with the projection map.";

/** Refuses what no flow map of a run carries. */
export function checkSampled(physics: Physics, mapsField: boolean, quantity = "omega"): void {
  const mapped = mappedTracers(physics).map(({ name }) => name);
  if (physics.tracers.some(({ name, stepped }) => stepped && name === quantity))
    throw badInput(
      `The tracer ${quantity} is stepped on the grid, as one with a diffusivity is, so it cannot be sampled between the points. Read it as it is.`,
      "quantity",
    );
  if (!mapsField && mapped.length === 0) throw badInput(NO_MAP, "projection");
  if (!mapsField && quantity === "omega")
    throw badInput(
      `This run's flow map carries its tracers, not omega. Choose the quantity ${mapped.join(", ")}, x0, y0 or ftle.`,
      "quantity",
    );
}

export class Sampler<F> {
  readonly #run: Evolution<F>;
  #kept?: { key: string; values: Values };

  constructor(run: Evolution<F>) {
    this.#run = run;
  }

  /** Checks a request before any work, and gives the maps that serve it: one for each plane of the result. */
  plan(options: SampleOptions): {
    request: SampleRequest;
    maps: NonNullable<LayerProjector<F>["map"]>[];
  } {
    const { projector, backend, settings, physics } = this.#run;
    checkSampled(physics, projector.mapsLayers, options?.quantity);
    const names = mappedTracers(physics).map(({ name }) => name);
    const request = sampleRequest(options, settings.grid, backend, settings, names);
    const isField = request.quantity === "omega" && !request.tracers;
    return { request, maps: isField ? projector.layers.map(({ map }) => map!) : [projector.map!] };
  }

  async sample(options: SampleOptions): Promise<Values> {
    const { request, maps } = this.plan(options);
    const { grid, samples, tracers } = request;
    const all = [...(maps[0].chain.tracers?.all.keys() ?? [])];
    if (tracers && all.length > 1 && all.length * grid.nx * grid.ny <= MOST_KEPT) {
      const key = JSON.stringify([this.#run.clock.steps, grid, samples]);
      if (this.#kept?.key !== key) {
        const values = await maps[0].chain.sample(
          { ...request, tracers: all },
          await maps[0].present(),
        );
        this.#kept = { key, values };
      }
      return layerOf(this.#kept.values, grid, tracers[0]).slice();
    }
    const planes = [];
    for (const map of maps) planes.push(await map.chain.sample(request, await map.present()));
    return stacked(planes);
  }

  /** Writes the samples into `out`, from index `start` on. */
  async sampleInto(out: F, start: number, options: SampleOptions): Promise<void> {
    const { request, maps } = this.plan(options);
    for (const [j, map] of maps.entries()) {
      await map.chain.prepare(request);
      const first = start + j * request.grid.nx * request.grid.ny;
      map.chain.sampleInto(out, first, request, await map.present());
    }
  }
}
