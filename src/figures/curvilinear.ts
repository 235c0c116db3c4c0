/**
 * A field on a curvilinear grid, at the size at which it is drawn. Each point claims the pixels
 * around it in its own tangent plane, so seams, folds and poles need no knowledge of how cells join.
 */
import { type Range, rangeOf, type Values } from "../base/values.ts";
import type { Coordinates } from "../grid/geometry.ts";
import { RADIANS } from "../grid/points.ts";

/** The value of a pixel that the grid does not reach. */
export const OUTSIDE = -Infinity;
/** How many steps a point reaches where it has no neighbour: over half, so that the sides of a seam meet. */
const EDGE_REACH = 0.55;
/** A step this many times the one on the other side is a break in the coordinates. */
const BREAK = 4;
const HATCH_PIXELS = 10;

export interface Points extends Coordinates {
  nx: number;
}
type Extent = Record<"x" | "y", Range>;

const turned = (degrees: number): number => degrees - 360 * Math.floor(degrees / 360);

/** How far apart two points are in x, the short way round. */
function apart({ x, spherical }: Points, a: number, b: number): number {
  const gap = Math.abs(x[a] - x[b]);
  return spherical && gap > 180 ? Math.abs(turned(gap + 180) - 180) : gap;
}

/** The point before (−1) or after (1) along a row (0) or a column (1). −1 if none has a position. */
function beside({ x, y, nx }: Points, at: number, axis: number, side: number): number {
  const other = at + side * (axis === 0 ? 1 : nx);
  const isOff = axis === 0 ? at % nx === (side < 0 ? 0 : nx - 1) : other < 0 || other >= x.length;
  return isOff || Number.isNaN(x[other] + y[other]) ? -1 : other;
}

/** The neighbour whose step sizes a point's cell: the further, unless it lies across a break. The point itself if it has none. */
function stepFrom(points: Points, at: number, axis: number, squeeze: number): number {
  const before = beside(points, at, axis, -1);
  const after = beside(points, at, axis, 1);
  if (before < 0 || after < 0) return before < 0 && after < 0 ? at : Math.max(before, after);
  const back = squeeze * apart(points, at, before) + Math.abs(points.y[at] - points.y[before]);
  const on = squeeze * apart(points, at, after) + Math.abs(points.y[at] - points.y[after]);
  const isBroken = Math.max(back, on) > BREAK * Math.min(back, on) && Math.min(back, on) > 0;
  return back > on !== isBroken ? before : after;
}

/** The longitude at which the points start, after their widest gap. Undefined if they go round. */
function westOf(points: Points): number | undefined {
  const [lows, highs] = [Infinity, -Infinity].map((far) => new Float64Array(360).fill(far));
  let step = 0;
  for (let at = 0; at < points.x.length; at++) {
    const longitude = turned(points.x[at]);
    if (Number.isNaN(longitude + points.y[at])) continue;
    const bin = Math.min(359, Math.floor(longitude));
    if (longitude < lows[bin]) lows[bin] = longitude;
    if (longitude > highs[bin]) highs[bin] = longitude;
    for (let axis = 0; axis < 2; axis++) {
      const next = beside(points, at, axis, 1);
      if (next >= 0) step = Math.max(step, apart(points, at, next));
    }
  }
  const [starts, ends] = [lows, highs].map((list) => list.filter(Number.isFinite));
  const gaps = starts.map((start, k) => turned(start - ends.at(k - 1)!) || 360);
  const widest = Math.max(...gaps);
  return widest > Math.max(1, 1.5 * step) ? starts[gaps.indexOf(widest)] : undefined;
}

/** The ranges that hold every cell. Longitudes keep the file's convention, and run on past 180° where a region does. */
export function extentOfPoints(points: Points): Extent {
  const { x, y, spherical } = points;
  const rangeAlong = (place: (at: number) => number, gap: (a: number, b: number) => number) => {
    let [first, last, min, max] = [-1, -1, Infinity, -Infinity];
    for (let at = 0; at < x.length; at++) {
      if (Number.isNaN(x[at] + y[at])) continue;
      const own = place(at);
      if (own < min) [first, min] = [at, own];
      if (own > max) [last, max] = [at, own];
    }
    if (!(min < max)) return { min: 0, max: 1 };
    const [below, above] = [first, last].map(
      (at) => gap(at, stepFrom(points, at, 0, 1)) + gap(at, stepFrom(points, at, 1, 1)),
    );
    return { min: min - below / 2, max: max + above / 2 };
  };
  const across = (a: number, b: number): number => apart(points, a, b);
  const up = rangeAlong(
    (at) => y[at],
    (a, b) => Math.abs(y[a] - y[b]),
  );
  if (!spherical) return { x: rangeAlong((at) => x[at], across), y: up };
  const latitudes = { min: Math.max(-90, up.min), max: Math.min(90, up.max) };
  const [start, stored] = [westOf(points), rangeOf(x)];
  const usual = stored.min < -1 ? -180 : 0;
  if (start === undefined) return { x: { min: usual, max: usual + 360 }, y: latitudes };
  // A little further west, or rounding could send the first point round the globe.
  const west = usual + turned(start - usual) - 0.5;
  const { min, max } = rangeAlong((at) => west + turned(x[at] - west), across);
  const shift = max > 360 ? 360 : 0;
  return { x: { min: min - shift, max: max - shift }, y: latitudes };
}

/** A place as a vector: on the unit sphere, or in the plane at a height of 1. */
function vectorOf(x: number, y: number, spherical?: boolean): number[] {
  if (!spherical) return [x, y, 1];
  const ring = Math.cos(y * RADIANS);
  return [ring * Math.cos(x * RADIANS), ring * Math.sin(x * RADIANS), Math.sin(y * RADIANS)];
}

const cross = (a: number[], b: number[]): number[] => [
  a[1] * b[2] - a[2] * b[1],
  a[2] * b[0] - a[0] * b[2],
  a[0] * b[1] - a[1] * b[0],
];

/** Three vectors. A place's products with the first two, over that with the last, count its steps from a point along each axis. */
function frameOf(points: Points, at: number, neighbours: number[]): number[][] {
  const [own, ...others] = [at, ...neighbours].map((k) =>
    vectorOf(points.x[k], points.y[k], points.spherical),
  );
  const [row, column] = others.map((other, axis) =>
    other.map((part, k) => Math.sign(neighbours[axis] - at) * (part - own[k])),
  );
  return [cross(column, own), cross(own, row), cross(row, column)];
}

/** The pixel that holds each point, the count of points in each pixel, and the nearest point to each pixel that has none. */
function claimsOf(points: Points, extent: Extent, [width, height]: number[]) {
  const { x, y, spherical } = points;
  const [left, bottom] = [extent.x.min, extent.y.min];
  const [dx, dy] = [(extent.x.max - left) / width, (extent.y.max - bottom) / height];
  const columnOf = (at: number): number => (spherical ? turned(x[at] - left) : x[at] - left) / dx;
  const [homes, totals] = [new Int32Array(x.length).fill(-1), new Int32Array(width * height)];
  for (let at = 0; at < x.length; at++) {
    if (Number.isNaN(x[at] + y[at])) continue;
    const row = Math.max(0, Math.min(height - 1, Math.floor((y[at] - bottom) / dy)));
    homes[at] = row * width + Math.min(width - 1, Math.floor(columnOf(at)));
    totals[homes[at]]++;
  }
  // A pixel's vector is made of its column's and its row's sines and cosines.
  const xs = Array.from({ length: width }, (_, i) => left + (i + 0.5) * dx);
  const ys = Array.from({ length: height }, (_, j) => bottom + (j + 0.5) * dy);
  const [cosines, sines] = [Math.cos, Math.sin].map((f) =>
    Float64Array.from(xs, (own) => f(own * RADIANS)),
  );
  const [rings, lifts] = [Math.cos, Math.sin].map((f) =>
    Float64Array.from(ys, (own) => f(own * RADIANS)),
  );
  const isRound = spherical && extent.x.max - left >= 360;
  const [owners, nearest] = [
    new Int32Array(totals.length).fill(-1),
    new Float32Array(totals.length).fill(Infinity),
  ];
  /** Points that a halo or a fold repeats. Files often mask one of the two. */
  const twins = new Map<number, number>();
  for (let at = 0; at < x.length; at++) {
    if (homes[at] < 0) continue;
    const squeeze = spherical ? Math.cos(y[at] * RADIANS) : dy / dx;
    const a = stepFrom(points, at, 0, squeeze);
    const b = stepFrom(points, at, 1, squeeze);
    let wide = apart(points, at, a) + apart(points, at, b);
    let high = Math.abs(y[a] - y[at]) + Math.abs(y[b] - y[at]);
    // Cells within a pixel leave none of them empty.
    if (wide < dx && high < dy) continue;
    if (spherical) {
      high += squeeze * wide;
      wide =
        Math.abs(y[at]) + high >= 90
          ? 180
          : Math.asin(Math.sin(high * RADIANS) / squeeze) / RADIANS;
    }
    const column = columnOf(at) - 0.5;
    const row = (y[at] - bottom) / dy - 0.5;
    const first = Math.max(isRound ? -Infinity : 0, Math.ceil(column - wide / dx));
    const last = Math.min(isRound ? Infinity : width - 1, column + wide / dx);
    let frame: number[][] | undefined;
    let reach: number[] = [];
    for (let j = Math.max(0, Math.ceil(row - high / dy)); j < height && j <= row + high / dy; j++)
      for (let k = first; k <= last; k++) {
        const i = (k + width) % width;
        const pixel = j * width + i;
        if (totals[pixel] > 0) continue;
        if (!frame) {
          frame = frameOf(points, at, [a, b]);
          reach = [0, 1, 2, 3].map((n) => {
            const side = n % 2 === 0 ? -1 : 1;
            return side * (beside(points, at, n >> 1, side) < 0 ? EDGE_REACH : 1);
          });
        }
        const u = spherical ? rings[j] * cosines[i] : xs[i];
        const v = spherical ? rings[j] * sines[i] : ys[j];
        const w = spherical ? lifts[j] : 1;
        const scale = frame[2][0] * u + frame[2][1] * v + frame[2][2] * w;
        const s = (frame[0][0] * u + frame[0][1] * v + frame[0][2] * w) / scale;
        const t = (frame[1][0] * u + frame[1][1] * v + frame[1][2] * w) / scale;
        if (!(s >= reach[0] && s <= reach[1] && t >= reach[2] && t <= reach[3])) continue;
        const rival = owners[pixel];
        if (rival >= 0 && homes[rival] === homes[at]) twins.set(at, rival).set(rival, at);
        if (s * s + t * t >= nearest[pixel]) continue;
        nearest[pixel] = s * s + t * t;
        owners[pixel] = at;
      }
  }
  return { homes, totals, owners, twins };
}

/** As `resample`, with hatching where the grid does not reach. A movie's frames share the search for each pixel's points. */
export function resamplerOf(points: Points, extent: Extent) {
  const known = new Map<string, ReturnType<typeof claimsOf>>();
  return (values: Values, size: number[]): Float64Array => {
    if (!known.has(size.join())) known.set(size.join(), claimsOf(points, extent, size));
    const { homes, totals, owners, twins } = known.get(size.join())!;
    const [sums, counts] = [new Float64Array(totals.length), new Int32Array(totals.length)];
    for (let at = 0; at < homes.length; at++) {
      if (homes[at] < 0 || Number.isNaN(values[at])) continue;
      sums[homes[at]] += values[at];
      counts[homes[at]]++;
    }
    return sums.map((sum, pixel) => {
      if (totals[pixel] > 0) return 2 * counts[pixel] >= totals[pixel] ? sum / counts[pixel] : NaN;
      const at = owners[pixel];
      if (at >= 0) return values[Number.isNaN(values[at]) ? (twins.get(at) ?? at) : at];
      // Plain white would pass for 0 between red and blue.
      return ((pixel % size[0]) + Math.floor(pixel / size[0])) % HATCH_PIXELS === 0 ? NaN : OUTSIDE;
    });
  };
}
