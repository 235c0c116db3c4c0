/** Samples flow maps: the twin of gpu/map-walk.ts. shaders/map-walk.wgsl.ts gives the method. */

import { lazy } from "../../base/lazy.ts";
import { axesOf, type Axis, type Grid } from "../../grid/grid.ts";
import { indexAlong, type LocatorAxis } from "../../grid/locator.ts";
import { RADIANS } from "../../grid/points.ts";
import { STILL } from "../backend.ts";
import { ASHORE, CAME_IN, COAST_SLACK, type Deposit, EDGE_SLACK, MOVING } from "../flow-map.ts";
import { INFLOW_SLACK, ORIGIN_WORDS, type PathMeasure } from "../flow-map.ts";
import type { Walker, WalkerSpec } from "../flow-map.ts";
import { inside, Lagrange } from "./lagrange.ts";
import { Cursor } from "./locator.ts";
import { fieldReader } from "./map-read.ts";

function held({ periodic, intervals }: Axis, position: number): number {
  if (periodic) return position;
  return position < EDGE_SLACK ? 0 : position > intervals - EDGE_SLACK ? intervals : position;
}

function mirrored({ periodic, intervals }: Axis, position: number): number {
  return periodic ? position : Math.min(Math.abs(position), 2 * intervals - position);
}

/** The share of a move that a point makes before it leaves by an open edge. */
function shareOf({ boundary, intervals }: Axis, position: number, way: number): number {
  const room = way < 0 ? position : intervals - position;
  return boundary === "fixed" && Math.abs(way) > room + INFLOW_SLACK ? room / Math.abs(way) : 1;
}

function isOnOpenEdge({ boundary, intervals }: Axis, position: number): boolean {
  return boundary === "fixed" && (position <= 0 || position >= intervals);
}

function isAshore(land: Cursor | undefined, x: number, y: number): boolean {
  if (!land) return false;
  land.find(x, y);
  const { mark, fx, fy } = land;
  if (mark === 0) return false;
  const near = 0.5 + COAST_SLACK;
  const columns = (fx <= near ? 5 : 0) | (1 - fx <= near ? 10 : 0);
  return (mark & columns & ((fy <= near ? 3 : 0) | (1 - fy <= near ? 12 : 0))) !== 0;
}

/** The data's cells in one of the map's, from whichever side has no seam. */
function slopeOf(axis: LocatorAxis, position: number, index: number): number {
  const after = Math.abs(indexAlong(axis, position + 0.25) - index);
  const before = Math.abs(indexAlong(axis, position - 0.25) - index);
  return Math.max(1e-6, 4 * (after > axis.points / 2 ? before : after));
}

/** A position that `land` has just found, moved into the cell of the nearest sea point. */
function refloated(land: Cursor, x: number, y: number): [number, number] {
  const { i, j, fx, fy, mark } = land;
  const into = (f: number, isHigh: number): number =>
    (isHigh ? Math.max(f, 0.5 + 2 * COAST_SLACK) : Math.min(f, 0.5 - 2 * COAST_SLACK)) - f;
  let [least, alongX, alongY] = [Infinity, 0, 0];
  for (let corner = 0; corner < 4; corner++) {
    const [dx, dy] = [into(fx, corner & 1), into(fy, corner >> 1)];
    const far = dx * dx + dy * dy + ((mark >> corner) & 1);
    if (far < least) [least, alongX, alongY] = [far, dx, dy];
  }
  return [x + alongX / slopeOf(land.x, x, i + fx), y + alongY / slopeOf(land.y, y, j + fy)];
}

export function mapWalker(spec: WalkerSpec<Float64Array>): Walker<Float64Array> {
  const { grid, batch, spherical, pinsEdges = false } = spec;
  const [x, y] = axesOf(grid);
  const [lagrange, land] = [new Lagrange(grid), spec.land && new Cursor(spec.land)];
  const [xs, ys, heights] = [0, 0, 0].map(() => new Float64Array(batch));
  const fates = new Uint8Array(batch);
  /** For each point: the matrix by rows, the logarithm of its scale, and the determinant. */
  const gradients = lazy(() => new Float64Array(6 * batch));
  let isFlat = true;
  const isPinned = (i: number): boolean =>
    pinsEdges && (isOnOpenEdge(x, xs[i]) || isOnOpenEdge(y, ys[i]));

  function multiply(g: Float64Array, at: number, map: Float64Array, share: number): void {
    if (isFlat) g.set([1, 0, 0, 1, 0, 1], at);
    lagrange.findSlopes(map, 0, 2);
    const a = 1 + share * lagrange.dx;
    const b = share * lagrange.dy;
    lagrange.findSlopes(map, 1, 2);
    const c = share * lagrange.dx;
    const d = 1 + share * lagrange.dy;
    let squares = 0;
    for (let k = at; k < at + 2; k++) {
      const upper = a * g[k] + b * g[k + 2];
      g[k + 2] = c * g[k] + d * g[k + 2];
      g[k] = upper;
      squares += upper * upper + g[k + 2] * g[k + 2];
    }
    const size = Math.max(1e-18, Math.sqrt(squares));
    for (let k = at; k < at + 4; k++) g[k] /= size;
    g[at + 4] += Math.log(size);
    if (share === 1) g[at + 5] *= a * d - b * c;
  }

  function walk(map: Float64Array, count: number, g: Float64Array | undefined): void {
    for (let i = 0; i < count; i++) {
      if (fates[i] !== MOVING) continue;
      lagrange.place(xs[i], ys[i]);
      const dx = lagrange.value(map, 0, 2);
      const dy = lagrange.value(map, 1, 2);
      let share = Math.min(shareOf(x, xs[i], dx), shareOf(y, ys[i], dy));
      if (share < 1) fates[i] = CAME_IN;
      if (isPinned(i)) share = 0;
      if (g) multiply(g, 6 * i, map, share);
      let nextX = held(x, xs[i] + share * dx);
      let nextY = held(y, ys[i] + share * dy);
      if (isAshore(land, nextX, nextY)) {
        const afloat = refloated(land!, nextX, nextY);
        nextX = held(x, afloat[0]);
        nextY = held(y, afloat[1]);
        if (isAshore(land, nextX, nextY)) continue;
      }
      xs[i] = nextX;
      ys[i] = nextY;
    }
    isFlat &&= g === undefined;
  }

  const aspectAt = (height: number): number =>
    (x.spacing / y.spacing) * (spherical ? Math.cos((y.origin + y.spacing * height) * RADIANS) : 1);

  function stretch(i: number): number {
    const [g, then, now] = [gradients(), aspectAt(ys[i]), aspectAt(heights[i])];
    const a = (g[6 * i] * then) / now;
    const b = g[6 * i + 1] * then;
    const c = g[6 * i + 2] / now;
    const d = g[6 * i + 3];
    const largest = (Math.hypot(a + d, b - c) + Math.hypot(a - d, b + c)) / 2;
    return g[6 * i + 4] + Math.log(Math.max(1e-18, largest));
  }

  const measures: Record<PathMeasure, (i: number) => number> = {
    x0: (i) => x.origin + xs[i] * x.spacing,
    y0: (i) => y.origin + ys[i] * y.spacing,
    inflow: (i) => Number(fates[i] === CAME_IN),
    ftle: (i) => (isFlat ? 0 : stretch(i)),
    swelling: (i) =>
      isFlat ? 1 : gradients()[6 * i + 5] * (aspectAt(ys[i]) / aspectAt(heights[i])),
  };

  function deposit(to: Deposit<Float64Array>, valueOf: (i: number) => number): void {
    const { out, start, count, sums, weight } = to;
    if (!to.adds) sums.fill(0, 0, 2 * count);
    for (let i = 0, samples = Number(!to.corrects); i < count; i++) {
      const value = valueOf(i);
      if (fates[i] !== ASHORE && !Number.isNaN(value)) {
        sums[2 * i] += weight * value;
        sums[2 * i + 1] += samples;
      }
      out[start + i] = sums[2 * i + 1] > 0 ? sums[2 * i] / sums[2 * i + 1] : NaN;
    }
  }

  const cellOf = (own: Grid): number[] =>
    axesOf(own).map(({ intervals }, a) => [x, y][a].intervals / intervals);

  function jumper(own: Grid, roughness: number): ReturnType<Walker<Float64Array>["jumper"]> {
    const [cell, fine] = [cellOf(own), new Lagrange(own)];
    const [entries, way, dx, dy, bend] = [4, 2, 2, 2, 6].map((n) => new Float64Array(n));
    return (table, count) => {
      for (let i = 0; i < count; i++) {
        if (fates[i] !== MOVING || isPinned(i)) continue;
        const [column, row] = [inside(x, xs[i]) / cell[0], inside(y, ys[i]) / cell[1]];
        fine.place(column, row);
        const [fx, fy] = [column - fine.x.cell, row - fine.y.cell];
        let [kinds, least, nearX, nearY] = [0, Infinity, 0, 0];
        for (let k = 0; k < 4; k++) {
          const point =
            ((fine.y.cell + (k >> 1)) % own.ny) * own.nx + ((fine.x.cell + (k & 1)) % own.nx);
          const at = (entries[k] = ORIGIN_WORDS * point);
          const [offX, offY] = [(k & 1) - fx, (k >> 1) - fy];
          kinds |= 1 << table[at + 2];
          if (table[at + 2] === ASHORE || offX * offX + offY * offY > least) continue;
          least = offX * offX + offY * offY;
          [nearX, nearY] = [table[at] + offX * cell[0], table[at + 1] + offY * cell[1]];
          fates[i] = table[at + 2];
        }
        for (let a = 0; a < 2; a++) {
          const [p, q, r, s] = [0, 1, 2, 3].map((k) => table[entries[k] + a]);
          fine.findSlopes(table, a, ORIGIN_WORDS);
          way[a] = fine.value(table, a, ORIGIN_WORDS);
          dx[a] = q - p + fy * (s - r - q + p);
          dy[a] = r - p + fx * (s - r - q + p);
          bend[a] = fine.dx - dx[a];
          bend[2 + a] = fine.dy - dy[a];
          bend[4 + a] = 4 * (way[a] - (p + fx * (q - p) + fy * dy[a]));
        }
        const departure =
          Math.hypot(bend[0], bend[1]) +
          Math.hypot(bend[2], bend[3]) +
          Math.hypot(bend[4], bend[5]);
        const spread = Math.hypot(dx[0] + cell[0], dx[1]) + Math.hypot(dy[0], dy[1] + cell[1]);
        const isSmooth =
          kinds <= 1 << CAME_IN &&
          departure < roughness * spread &&
          !isAshore(land, held(x, xs[i] + way[0]), held(y, ys[i] + way[1]));
        xs[i] = held(x, xs[i] + (isSmooth ? way[0] : nearX));
        ys[i] = held(y, ys[i] + (isSmooth ? way[1] : nearY));
      }
    };
  }

  return {
    seed({ nx, origin, step, skew = STILL, uneven }, first, count) {
      const listed = (line: number): number => uneven![2 * line] + uneven![2 * line + 1];
      for (let k = 0; k < count; k++) {
        const i = (first + k) % nx;
        const j = (first + k - i) / nx;
        const across = uneven ? listed(i) : origin[0] + i * step[0] + j * skew[0];
        const up = uneven ? listed(nx + j) : origin[1] + j * step[1] + i * skew[1];
        xs[k] = held(x, mirrored(x, across));
        ys[k] = heights[k] = held(y, mirrored(y, up));
        fates[k] = isAshore(land, xs[k], ys[k]) ? ASHORE : MOVING;
      }
      isFlat = true;
    },
    walker: (differentiates) => (map, count) =>
      walk(map, count, differentiates ? gradients() : undefined),
    measurer: () => (to, quantity) => deposit(to, measures[quantity]),
    reader(carried) {
      const fieldAt = fieldReader(grid, carried);
      return (to, rise) => deposit(to, (i) => fieldAt(xs, ys, i) + rise * (ys[i] - heights[i]));
    },
    noter(own) {
      const [width, height] = cellOf(own);
      return (table, first, count) => {
        for (let i = 0, point = first; i < count; i++, point++) {
          table[ORIGIN_WORDS * point] = xs[i] - width * (point % own.nx);
          table[ORIGIN_WORDS * point + 1] = ys[i] - height * Math.floor(point / own.nx);
          table[ORIGIN_WORDS * point + 2] = fates[i];
        }
      };
    },
    jumper,
  };
}
