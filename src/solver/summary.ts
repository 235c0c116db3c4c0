/** The range, moments and areas of a run's field. They mean the same on any domain, with land left out. */

import type { Moments, Tally } from "../backend/backend.ts";
import { tally } from "../backend/cpu/tally.ts";
import { lazy } from "../base/lazy.ts";
import { areaErrorLevels, magnitudeOf, rangeOf, type Values } from "../base/values.ts";
import { cellAreasFrom, meshWeights } from "../grid/cell-weights.ts";
import { areaAt, type Chart } from "../grid/chart.ts";
import type { Domain } from "../grid/domain.ts";
import { cellsOfDomain, type Geometry } from "../grid/geometry.ts";
import type { Grid } from "../grid/grid.ts";
import { weightAt } from "../grid/mesh.ts";
import { type Physics, physicsOf, sharesOfDepth } from "../models/model.ts";
import { layerOf } from "../models/planes.ts";
import { areaReference, backgroundAdder } from "../projections/carried.ts";
import type { AreaComparison } from "./api.ts";
import type { Run } from "./run.ts";

export interface Summary {
  /** With the area over which they are means. */
  moments(): Promise<Moments & { area: number }>;
  areas(): Promise<AreaComparison>;
}

function fractions({ atLeast, total }: Tally): Float64Array {
  return atLeast.map((cells) => cells / total);
}

/** A chart's flat cells, with their true areas. */
function onChart(flat: Geometry, grid: Grid, chart: Chart): Pick<Geometry, "mesh" | "areaUnit"> {
  const [frames, { nx }] = [chart.frames(), grid];
  const sizes = Float64Array.from(frames[0], (_, k) => Math.abs(areaAt(frames, k)) || 0);
  const columns = nx - Number(grid.boundary[0] !== "periodic");
  const [cells, points] = [cellAreasFrom(sizes, grid), sizes].map((own, isPoints) => {
    const [weights, width] = isPoints
      ? [flat.mesh.pointWeights!, nx]
      : [flat.mesh.weights!, columns];
    return own.map(
      (size, k) =>
        size * flat.areaUnit * weightAt(weights, k % width, Math.floor(k / width), width),
    );
  });
  const { areaUnit, ...weights } = meshWeights(cells, points, "coordinates");
  return { mesh: { grid, ...weights }, areaUnit };
}

/** Returns functions that measure values on the host, where the domain may be uneven or spherical and have gaps. */
export function domainMeter(domain: Domain) {
  const { grid, lines, spherical, radius, chart } = domain;
  const flat = cellsOfDomain(
    grid,
    lines.map(({ points }) => points),
    spherical,
  );
  const cells = chart && !spherical ? onChart(flat, grid, chart) : flat;
  const mesh = { ...cells.mesh, grid, masked: true };
  return {
    areas: (values: Values, levels: Float64Array) =>
      fractions(tally(values, mesh, "linear", levels)),
    moments(values: Values): Moments & { area: number } {
      const sums = new Float64Array(5);
      values.forEach((value, k) => {
        const weight = weightAt(mesh.pointWeights!, k % grid.nx, Math.floor(k / grid.nx), grid.nx);
        for (let n = 0, term = weight; n < 5 && !Number.isNaN(value); n++, term *= value)
          sums[n] += term;
      });
      const [total, ...powers] = sums;
      return {
        ...(total > 0 ? rangeOf(values) : { min: NaN, max: NaN }),
        powers: powers.map((sum) => sum / total),
        area: total * cells.areaUnit * (spherical ? radius ** 2 : 1),
      };
    },
  };
}

/** For a tracer, or for a field that may have gaps. */
export function hostSummary(
  domain: Domain,
  first: () => Promise<Values>,
  now: () => Promise<Values>,
): Summary {
  const meter = domainMeter(domain);
  const start = lazy(async () => {
    const values = await first();
    const levels = areaErrorLevels(rangeOf(values));
    return { levels, initial: meter.areas(values, levels) };
  });
  return {
    moments: async () => meter.moments(await now()),
    async areas() {
      const { levels, initial } = await start();
      return {
        levels: levels.slice(),
        area: meter.areas(await now(), levels),
        initial: initial.slice(),
      };
    },
  };
}

/** For the layers of `omega` on an even, flat grid, which stay on the back end. */
export function layerSummary<F>(
  run: Run<F>,
  physics: Physics,
  { initial }: NonNullable<Run<F>["onGrid"]>,
) {
  const [{ backend, evolution }, { grid }, shares] = [run, physics, sharesOfDepth(physics)];
  const statistics = lazy(
    () => evolution?.statistics ?? backend.statistics(grid, magnitudeOf(rangeOf(initial))),
  );
  const kernels = lazy(() => {
    const adders = shares.map((_, j) =>
      backgroundAdder(backend, physicsOf(physics, j), evolution?.flow.topography),
    );
    return {
      meter: backend.meter({ grid }, "linear"),
      adders,
      copy: adders.some(Boolean) && backend.copy(grid),
    };
  });
  const first = lazy(() =>
    shares.map((_, j) => {
      const reference = areaReference(layerOf(initial, grid, j), physicsOf(physics, j));
      const levels = Float64Array.from(backend.cast(areaErrorLevels(rangeOf(reference))));
      return { levels, initial: fractions(tally(reference, { grid }, "linear", levels)) };
    }),
  );

  async function areasAt(layer: number, levels: Float64Array): Promise<Float64Array> {
    const { meter, copy, adders } = kernels();
    await backend.ready();
    const [view, addBackground] = [(await run.view())[layer], adders[layer]];
    if (!addBackground || !copy) return fractions(await meter(view, levels));
    return await evolution!.scratch.lend(async (total) => {
      copy(total, view);
      addBackground(total, 1);
      return fractions(await meter(total, levels));
    });
  }

  return {
    areasAt,
    async moments() {
      const [meter, layers] = [statistics(), [] as Moments[]];
      await backend.ready();
      for (const view of await run.view()) layers.push(await meter.moments(view));
      return {
        ...rangeOf(layers.flatMap(({ min, max }) => [min, max])),
        powers: layers[0].powers.map((_, n) =>
          layers.reduce((sum, { powers }, j) => sum + shares[j] * powers[n], 0),
        ),
        area: grid.lx * grid.ly,
      };
    },
    async areas() {
      const areas: Float64Array[] = [];
      for (const [j, { levels }] of first().entries()) areas.push(await areasAt(j, levels));
      const joined = (parts: Float64Array[]) =>
        Float64Array.from(parts.flatMap((part) => [...part]));
      return {
        levels: joined(first().map(({ levels }) => levels)),
        area: joined(areas),
        initial: joined(first().map((own) => own.initial)),
      };
    },
  };
}
