/** Samples flow maps: the twin of gpu/map-walk.ts. The walks themselves are in simd/map-walk.ts. */

import { lazy } from "../../base/lazy.ts";
import { axesOf, type Axis, type Grid } from "../../grid/grid.ts";
import { RADIANS } from "../../grid/points.ts";
import { STILL } from "../backend.ts";
import type { Deposit, PathMeasure, Walker, WalkerSpec } from "../flow-map.ts";
import { ASHORE, CAME_IN, ORIGIN_WORDS } from "../map-numbers.ts";
import type { Heap } from "../simd/heap.ts";
import { locatorTables } from "./locator.ts";
import { fieldReader } from "./map-read.ts";
import { joinTable, runsOf } from "./map-trace.ts";
import { shapeTable } from "./tables.ts";

/** Returns a function that writes the metric at one of some places. */
function metricOf({ grid, spherical, metric }: WalkerSpec<Float64Array>) {
  const [[x, y], isPolar] = [axesOf(grid), grid.join === "poles"];
  const indexAlong = ({ intervals, periodic }: Axis, position: number, points: number): number => {
    const share = position / intervals;
    return (points - 1) * (periodic ? share - Math.floor(share) : Math.max(0, Math.min(1, share)));
  };
  return (out: Float64Array, places: Float64Array, k: number): void => {
    if (!metric) {
      const cosine = spherical ? Math.cos((y.origin + y.spacing * places[2 * k + 1]) * RADIANS) : 1;
      out[0] = isPolar ? 1 : (x.spacing / y.spacing) * cosine;
      out[2] = 1;
      return;
    }
    const { nx, ny, table } = metric;
    const across = indexAlong(x, places[2 * k], nx);
    const up = indexAlong(y, places[2 * k + 1], ny);
    const i = Math.min(nx - 2, Math.floor(across));
    const j = Math.min(ny - 2, Math.floor(up));
    for (let n = 0, at = 3 * (j * nx + i); n < 3; n++, at++) {
      const below = table[at] + (across - i) * (table[at + 3] - table[at]);
      const above =
        table[at + 3 * nx] + (across - i) * (table[at + 3 * nx + 3] - table[at + 3 * nx]);
      out[n] = below + (up - j) * (above - below);
    }
  };
}

export function mapWalker(heap: Heap, spec: WalkerSpec<Float64Array>): Walker<Float64Array> {
  const { grid, batch, pinsEdges } = spec;
  const [x, y] = axesOf(grid);
  const [places, starts, fates, found] = [2, 2, 1, 1].map((words) => heap.field(words * batch));
  const { locator: land, marks } = spec.land ? locatorTables(heap, spec.land) : {};
  const domain = { shape: shapeTable(heap, grid), land, marks, places, fates, pinsEdges };
  /** For each point: the matrix by rows, the logarithm of its scale, and the determinant. */
  const gradients = lazy(() => heap.field(6 * batch));
  const [join, metricAt] = [joinTable(heap, grid), metricOf(spec)];
  const [then, now] = [new Float64Array(3), new Float64Array(3)];
  let isFlat = true;

  function findStretches(count: number): void {
    for (let i = 0, g = gradients(); i < count; i++) {
      metricAt(then, places, i);
      metricAt(now, starts, i);
      const a = (then[0] * g[6 * i] + then[1] * g[6 * i + 2]) / now[0];
      const b = (then[0] * g[6 * i + 1] + then[1] * g[6 * i + 3] - a * now[1]) / now[2];
      const c = (then[2] * g[6 * i + 2]) / now[0];
      const d = (then[2] * g[6 * i + 3] - c * now[1]) / now[2];
      const largest =
        (Math.sqrt((a + d) ** 2 + (b - c) ** 2) + Math.sqrt((a - d) ** 2 + (b + c) ** 2)) / 2;
      found[i] = g[6 * i + 4] + Math.log(Math.max(1e-18, largest));
    }
  }

  function findSwellings(count: number): void {
    for (let i = 0, g = gradients(); i < count; i++) {
      metricAt(then, places, i);
      metricAt(now, starts, i);
      found[i] = g[6 * i + 5] * (then[0] / now[0]) * (then[2] / now[2]);
    }
  }

  function findOrigins(count: number, axis: number): void {
    const { origin, spacing } = [x, y][axis];
    for (let i = 0; i < count; i++) found[i] = origin + places[2 * i + axis] * spacing;
  }

  /** Each fills `found`. A function for one point would have its result boxed. */
  const measures: Record<PathMeasure, (count: number) => unknown> = {
    x0: (count) => findOrigins(count, 0),
    y0: (count) => findOrigins(count, 1),
    inflow(count) {
      for (let i = 0; i < count; i++) found[i] = Number(fates[i] === CAME_IN);
    },
    ftle: (count) => (isFlat ? found.fill(0) : findStretches(count)),
    swelling: (count) => (isFlat ? found.fill(1) : findSwellings(count)),
  };

  function deposit(to: Deposit<Float64Array>, rise = 0): void {
    const { out, start, count, sums, weight } = to;
    if (!to.adds) sums.fill(0, 0, 2 * count);
    for (let i = 0, samples = Number(!to.corrects); i < count; i++) {
      const value =
        rise === 0 ? found[i] : found[i] + rise * (places[2 * i + 1] - starts[2 * i + 1]);
      if (fates[i] !== ASHORE && !Number.isNaN(value)) {
        sums[2 * i] += weight * value;
        sums[2 * i + 1] += samples;
      }
      out[start + i] = sums[2 * i + 1] > 0 ? sums[2 * i] / sums[2 * i + 1] : NaN;
    }
  }

  const cellOf = (own: Grid): number[] =>
    axesOf(own).map(({ intervals }, a) => [x, y][a].intervals / intervals);

  return {
    seed({ nx, origin, step, skew = STILL, uneven }, first, count) {
      const listed = (line: number): number => uneven![2 * line] + uneven![2 * line + 1];
      for (let k = 0, i = first % nx, j = (first - i) / nx; k < count; k++) {
        places[2 * k] = uneven ? listed(i) : origin[0] + i * step[0] + j * skew[0];
        places[2 * k + 1] = uneven ? listed(nx + j) : origin[1] + j * step[1] + i * skew[1];
        if (++i === nx) [i, j] = [0, j + 1];
      }
      heap.run("settle", runsOf(count), { ...domain, starts, count });
      isFlat = true;
    },
    walker: (differentiates) => (map, count) => {
      heap.run("walk", runsOf(count), {
        ...domain,
        map,
        join,
        count,
        isFlat,
        gradients: differentiates ? gradients() : undefined,
      });
      isFlat &&= !differentiates;
    },
    measurer: () => (to, quantity) => {
      measures[quantity](to.count);
      deposit(to);
    },
    reader(carried) {
      const read = fieldReader(heap, grid, carried);
      return (to, rise) => {
        read(found, places, to.count);
        deposit(to, rise);
      };
    },
    noter(own) {
      const [width, height] = cellOf(own);
      return (table, first, count) => {
        for (let i = 0, point = first; i < count; i++, point++) {
          table[ORIGIN_WORDS * point] = places[2 * i] - width * (point % own.nx);
          table[ORIGIN_WORDS * point + 1] = places[2 * i + 1] - height * Math.floor(point / own.nx);
          table[ORIGIN_WORDS * point + 2] = fates[i];
        }
      };
    },
    jumper(origins, roughness) {
      const [[width, height], own] = [cellOf(origins), shapeTable(heap, origins)];
      return (table, count) =>
        heap.run("jump", runsOf(count), { ...domain, table, own, count, width, height, roughness });
    },
  };
}
