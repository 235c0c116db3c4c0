/** The cells of a grid whose every point has a position of its own, as an ocean model's has. */
import { cellAreasFrom, cellCount, forEachCell, pointAreasFrom } from "./cell-weights.ts";
import { axesOf, type Grid } from "./grid.ts";
import { FRAME } from "./mesh.ts";
import { distance, type Points, triangleArea } from "./points.ts";

/** Models repeat at most this many rows or columns at a seam. */
const HALO = 4;
/** Two places are one if they are within this share of their cell's shorter side. */
const SAME_PLACE = 0.05;

/**
 * How many of an axis's last lines of points repeat its first: 0 if its ends lie side by side, and undefined if they
 * lie apart. Most lines decide, as those near a pole are odd.
 */
export function overlapOf(
  points: Points,
  { nx, ny }: Pick<Grid, "nx" | "ny">,
  axis: number,
): number | undefined {
  const [count, step, lines, across] = axis === 0 ? [nx, 1, ny, nx] : [ny, nx, nx, 1];
  const votes = new Int32Array(HALO + 1);
  let apart = 0;
  for (let line = 0; line < lines; line++) {
    const [first, last] = [line * across, line * across + (count - 1) * step];
    const gap = Math.max(
      distance(points, first, first + step),
      distance(points, last, last - step),
    );
    if (!(gap > 0)) continue;
    const reaches = Array.from({ length: Math.min(HALO, count - 2) }, (_, k) =>
      distance(points, last, first + k * step),
    );
    const overlap = 1 + reaches.findIndex((reach) => reach < SAME_PLACE * gap);
    if (overlap > 0 || reaches[0] < 1.5 * gap) votes[overlap]++;
    else apart++;
  }
  return apart >= votes.reduce((a, b) => a + b) ? undefined : votes.lastIndexOf(Math.max(...votes));
}

/**
 * The items near the edges of a block that lie where an earlier one does: the halo of a periodic
 * axis, or the fold of a tripolar grid. They are sorted along a skew line, so that twins are near.
 */
function repeatsAmong(
  [columns, rows]: number[],
  cornersOf: (x: number, y: number) => number[],
  { xyz }: Points,
  sideAt: (x: number, y: number) => number,
): number[] {
  const items = [];
  for (let y = 0; y < rows; y++) {
    for (let x = 0; x < columns; x++) {
      if (Math.min(x, y, columns - 1 - x, rows - 1 - y) >= HALO) continue;
      const corners = cornersOf(x, y);
      const centre = [0, 1, 2].map(
        (k) => corners.reduce((sum, at) => sum + xyz[3 * at + k], 0) / corners.length,
      );
      const key = 0.6 * centre[0] + 0.48 * centre[1] + 0.64 * centre[2];
      const reach = SAME_PLACE * sideAt(x, y);
      if (Number.isFinite(key + reach)) items.push({ index: y * columns + x, centre, key, reach });
    }
  }
  items.sort((a, b) => a.key - b.key);
  const repeats = [];
  for (const [i, { index, centre, key, reach }] of items.entries()) {
    for (const other of items.slice(i + 1, i + 64)) {
      if (other.key - key >= reach) break;
      const gap = Math.hypot(...centre.map((part, k) => part - other.centre[k]));
      if (gap < Math.min(reach, other.reach)) repeats.push(Math.max(index, other.index));
    }
  }
  return repeats;
}

/** Each cell's area, and its frame. A cell with an unplaced corner has neither. */
function measureCells(points: Points, grid: Grid) {
  const { xyz } = points;
  const areas = new Float64Array(cellCount(grid));
  const frames = new Float64Array(FRAME * areas.length);
  forEachCell(grid, (cell, corners) => {
    const [p, q, r, s] = corners;
    const area = Math.abs(triangleArea(points, p, q, r) + triangleArea(points, p, r, s));
    if (!Number.isFinite(area)) return;
    let [xx, xy, yy, tx, ty] = [0, 0, 0, 0, 0];
    for (let k = 0; k < 3; k++) {
      const lower = xyz[3 * q + k] - xyz[3 * p + k];
      const upper = xyz[3 * r + k] - xyz[3 * s + k];
      const across = (lower + upper) / 2;
      const up = xyz[3 * s + k] - xyz[3 * p + k] + (upper - lower) / 2;
      xx += across * across;
      xy += across * up;
      yy += up * up;
      tx += (upper - lower) * across;
      ty += (upper - lower) * up;
    }
    const a = Math.sqrt(xx);
    const [b, twist] = a > 0 ? [xy / a, tx / a] : [0, 0];
    const c = Math.sqrt(Math.max(0, yy - b * b));
    areas[cell] = area;
    frames.set([a, b, c, twist, c > 1e-6 * a ? (ty - b * twist) / c : 0], FRAME * cell);
  });
  return { areas, frames };
}

/**
 * Ends that lie side by side are joined, unless `isTold` keeps the boundary as it is given.
 * `weights` are areas around the points, and take the place of those that the positions give.
 */
export function curvilinearCells(
  points: Points,
  given: Grid,
  isTold: boolean,
  weights?: Float64Array,
) {
  const ends = [0, 1].map((axis) => overlapOf(points, given, axis));
  const [alongX, alongY] = ends.map((own, axis) => {
    if (isTold && !(Number(own) > 0 && given.boundary[axis] === "periodic"))
      return given.boundary[axis];
    return own === 0 ? "periodic" : "wall";
  });
  const grid: Grid = { ...given, boundary: [alongX, alongY] };
  const { nx, ny } = grid;
  const [columns, rows] = axesOf(grid).map(({ intervals }) => intervals);
  const { areas, frames } = measureCells(points, grid);

  // Where a periodic axis does not close in space, as along a channel, the cell that wraps is like its neighbour.
  const lastOwn = [nx, ny].map((count, axis) => count - (ends[axis] === 0 ? 1 : 2));
  const modelOf = (x: number, y: number): number =>
    Math.min(y, lastOwn[1]) * columns + Math.min(x, lastOwn[0]);
  areas.forEach((_, cell) => {
    const model = modelOf(cell % columns, Math.floor(cell / columns));
    if (model === cell) return;
    areas[cell] = areas[model];
    frames.copyWithin(FRAME * cell, FRAME * model, FRAME * (model + 1));
  });

  const sideAt = (x: number, y: number): number =>
    Math.min(frames[FRAME * modelOf(x, y)], frames[FRAME * modelOf(x, y) + 2]);
  const indexOf = (x: number, y: number): number => (y % ny) * nx + (x % nx);
  const cellAreas = weights ? cellAreasFrom(weights, grid) : areas;
  const cornersOf = (x: number, y: number): number[] =>
    x > lastOwn[0] || y > lastOwn[1]
      ? []
      : [indexOf(x, y), indexOf(x + 1, y), indexOf(x + 1, y + 1), indexOf(x, y + 1)];
  for (const cell of repeatsAmong([columns, rows], cornersOf, points, sideAt)) {
    cellAreas[cell] = 0;
    frames.fill(0, FRAME * cell, FRAME * (cell + 1));
  }
  if (!weights) return { grid, frames, cellAreas, pointAreas: pointAreasFrom(cellAreas, grid) };

  const pointAreas = weights.slice();
  const sideNear = (x: number, y: number): number =>
    sideAt(Math.min(x, columns - 1), Math.min(y, rows - 1));
  for (const point of repeatsAmong([nx, ny], (x, y) => [indexOf(x, y)], points, sideNear))
    pointAreas[point] = 0;
  return { grid, frames, cellAreas, pointAreas };
}
