/** How fast one snapshot moves, deforms and spreads the fluid. */

import { RIM } from "../backend/map-numbers.ts";
import type { Values } from "../base/values.ts";
import { areaAt } from "../grid/chart.ts";
import type { Domain } from "../grid/domain.ts";
import { within } from "../grid/gaps.ts";
import { axesOf } from "../grid/grid.ts";
import { positionAt } from "../grid/line.ts";
import { RADIANS } from "../grid/points.ts";

/** Between poles, crossing so many degrees counts as crossing the domain. A displacement has no end opposite its start. */
export const POLAR_SPAN = 120;

/** Each is for a unit of time. A *typical* value is the fourth root of the mean fourth power. */
export interface SnapshotRates {
  /** The most of the data's cells that are crossed, and the point where. */
  speed: number;
  fastest: number;
  /** The largest share of the domain's longer side that is crossed. */
  crossing: number;
  /** The greatest rate of strain and rotation together. */
  turning: number;
  strain: { typical: number; most: number };
  /** At open edges, the typical geometric mean of the speed across them, in cells, and of `turning`. */
  veering: number;
  /** The greatest speed across the ends of each axis, in cells. */
  leaking: number[];
  /** Root mean squares away from coasts: of the divergence, and of the whole gradient of velocity. */
  divergence: number;
  gradient: number;
  /** The usual wavenumber of the gradient, in radians a cell. */
  roughness: number;
}

/** `flow` holds the rates of x and y in lanes `lane` and `lane` + 1, in units of `cell`. Between poles, that of x is as on the equator. */
export function ratesOf(
  flow: Values,
  lane: number,
  cell: number[],
  domain: Domain,
  land: Uint8Array,
): SnapshotRates {
  const { lines, spherical, faces, extent, poles, fold, chart } = domain;
  const [frames, isJoined] = [
    spherical ? undefined : chart?.frames(),
    [poles?.[0], poles?.[1] || fold],
  ];
  const [x, y] = axesOf(extent).map((axis) => ({ ...axis, wraps: axis.periodic }));
  const [widths, heights] = lines.map((line) =>
    line.points.map((_, i) => (positionAt(line, i + 1) - positionAt(line, i - 1)) / 2),
  );
  const row = 4 * (x.points + 2 * RIM);
  // A staggered component is averaged, and differenced, across its own cell.
  const [nextU, nextV] = [faces[0] ? 4 : 0, faces[1] ? row : 0];
  const [backU, backV] = [4 - nextU, row - nextV];
  const rates = { speed: 0, fastest: 0, crossing: 0, turning: 0, leaking: [0, 0] };
  const sums = { strain: 0, most: 0, sea: 0, veering: 0, edge: 0 };
  const open = { divergence: 0, gradient: 0, area: 0, slopes: 0, bends: 0 };
  const [toU, toV] = cell;
  for (let j = 0; j < y.points; j++) {
    const latitude = spherical ? lines[1].points[j] * RADIANS : 0;
    const [cosine, tangent] = [Math.cos(latitude), Math.tan(latitude) * RADIANS];
    if (cosine < 1e-5) continue;
    // These take the rate of x to that of longitude, and to the eastward speed.
    const [turns, eastward] = poles ? [1 / cosine, 1] : [1, cosine];
    const [below, above] = [j - 1, j + 1].map((near) => within(y, near) * x.points);
    for (let i = 0; i < x.points; i++) {
      const k = j * x.points + i;
      if (land[k]) continue;
      const a = (j + RIM) * row + 4 * (i + RIM) + lane;
      const b = a + 1;
      const u = (toU * (flow[a] + flow[a + nextU])) / 2;
      const v = (toV * (flow[b] + flow[b + nextV])) / 2;
      const ux = (turns * toU * (flow[a + 4] - flow[a - backU]) * 4) / ((4 + backU) * widths[i]);
      const vy = (toV * (flow[b + row] - flow[b - backV]) * row) / ((row + backV) * heights[j]);
      const swirl = u * eastward * tangent;
      const uy =
        (toU * eastward * (flow[a + row] - flow[a - row])) / (2 * heights[j]) + (poles ? swirl : 0);
      const vx = (toV * (flow[b + 4] - flow[b - 4])) / (2 * cosine * widths[i]);
      const divergence = ux - v * tangent + vy;
      const stretch = ux - v * tangent - vy;
      const strain = (Math.sqrt(stretch * stretch + (vx + uy) ** 2) + Math.abs(divergence)) / 2;
      const vorticity = vx - uy + 2 * swirl;
      const turning = strain + Math.abs(poles ? vorticity : vx - uy) / 2;
      const acrossX = Math.abs(u) / widths[i];
      const acrossY = Math.abs(v) / heights[j];
      const speed = Math.max(acrossX, acrossY);
      if (speed > rates.speed) [rates.speed, rates.fastest] = [speed, k];
      rates.crossing = Math.max(rates.crossing, Math.abs(u) / x.length, Math.abs(v) / y.length);
      if (poles) rates.crossing = Math.max(rates.crossing, Math.sqrt(u * u + v * v) / POLAR_SPAN);
      rates.turning = Math.max(rates.turning, turning);
      sums.most = Math.max(sums.most, strain);
      sums.strain += strain * strain * strain * strain;
      sums.sea++;
      for (let axis = 0; axis < 2; axis++) {
        const { points, boundary } = axis === 0 ? x : y;
        const at = axis === 0 ? i : j;
        if ((at > 0 && at < points - 1) || boundary === "periodic") continue;
        if (axis === 1 && isJoined[Number(at > 0)]) continue;
        const outer = flow[a + axis + (at > 0 ? (axis === 0 ? nextU : nextV) : 0)];
        const across = Math.abs(cell[axis] * outer) / (axis === 0 ? widths[i] : heights[j]);
        rates.leaking[axis] = Math.max(rates.leaking[axis], across);
        if (boundary === "wall") continue;
        sums.veering += (across * turning) ** 2;
        sums.edge++;
      }
      if (land[k - i + within(x, i - 1)] | land[k - i + within(x, i + 1)]) continue;
      if (land[below + i] | land[above + i]) continue;
      if (frames && (j % (y.points - 1) === 0 || (!x.wraps && i % (x.points - 1) === 0))) continue;
      const size = frames ? areaAt(frames, k) : 1;
      const area = widths[i] * heights[j] * cosine * Math.abs(size);
      // Where a chart's cells widen along the flow, that spreads the fluid too.
      const widening = frames
        ? (u *
            (areaAt(frames, k - i + within(x, i + 1)) - areaAt(frames, k - i + within(x, i - 1)))) /
            widths[i] +
          (v * (areaAt(frames, above + i) - areaAt(frames, below + i))) / heights[j]
        : 0;
      if (!(area > 0) || Number.isNaN(widening)) continue;
      open.divergence += area * (divergence + widening / (2 * size)) ** 2;
      open.gradient +=
        (area * (divergence ** 2 + vorticity ** 2 + stretch ** 2 + (vx + uy) ** 2)) / 2;
      open.area += area;
      open.slopes += (flow[a + row] - flow[a - row]) ** 2 + (flow[b + 4] - flow[b - 4]) ** 2;
      open.bends +=
        (flow[a + row] + flow[a - row] - 2 * flow[a]) ** 2 +
        (flow[b + 4] + flow[b - 4] - 2 * flow[b]) ** 2;
    }
  }
  return {
    ...rates,
    strain: { typical: (sums.strain / sums.sea) ** 0.25 || 0, most: sums.most },
    veering: (sums.veering / sums.edge) ** 0.25 || 0,
    divergence: Math.sqrt(open.divergence / open.area) || 0,
    gradient: Math.sqrt(open.gradient / open.area) || 0,
    roughness: 2 * Math.sqrt(open.bends / open.slopes),
  };
}
