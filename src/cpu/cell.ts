/** The measure of one cell at one level: the twin of shaders/cell.wgsl.ts, which gives the method. */
import { axesOf } from "../problem/grid.ts";
import { type Measure, type Mesh, TIE_TOLERANCE } from "../problem/mesh.ts";
import type { Values } from "../problem/values.ts";

/** Corners run anticlockwise from the lower left. */
export interface Cell {
  x: number;
  y: number;
  corners: Float64Array;
}

const CORNER_X = [-0.5, 0.5, 0.5, -0.5];
const CORNER_Y = [-0.5, -0.5, 0.5, 0.5];

/** Corners less the level, then the centre less the level. */
const heights = new Float64Array(5);
/** Where the contour cuts the spoke from each corner to the centre, and the edge to the next corner. */
const spokes = new Float64Array(4);
const edges = new Float64Array(4);

function cutLinearly(corners: Float64Array, level: number): void {
  for (let k = 0; k < 4; k++) heights[k] = corners[k] - level;
  heights[4] = (heights[0] + heights[2] + (heights[1] + heights[3])) / 4;
  for (let k = 0; k < 4; k++) {
    const own = Math.abs(heights[k]);
    spokes[k] = own === 0 ? 0 : own / (own + Math.abs(heights[4]));
    edges[k] = own === 0 ? 0 : own / (own + Math.abs(heights[(k + 1) & 3]));
  }
}

function areaAbove(): number {
  const centre = heights[4] >= 0;
  let sum = 0;
  for (let k = 0; k < 4; k++) {
    const next = (k + 1) & 3;
    const a = heights[k] >= 0;
    const b = heights[next] >= 0;
    if (heights[k] === 0 && heights[next] === 0) {
      const span = Math.abs(heights[k ^ 2]) + Math.abs(heights[next ^ 2]);
      sum += Number(heights[4] >= -TIE_TOLERANCE * span);
    } else if (a === b) {
      const tip = a === centre ? 1 : (1 - spokes[k]) * (1 - spokes[next]);
      sum += centre ? tip : 1 - tip;
    } else {
      const tip = b === centre ? spokes[k] * edges[k] : spokes[next] * (1 - edges[k]);
      sum += centre ? 1 - tip : tip;
    }
  }
  return sum / 4;
}

function contourLength(width: number, height: number): number {
  const centre = heights[4] >= 0;
  let sum = 0;
  for (let k = 0; k < 4; k++) {
    const next = (k + 1) & 3;
    const a = heights[k] >= 0;
    const b = heights[next] >= 0;
    if (a === centre && b === centre) continue;
    // The segment, as a sum of the vectors from the centre to the triangle's two corners.
    const ofA = (a === centre ? 0 : 1 - spokes[k]) - (a === b ? 0 : 1 - edges[k]);
    const ofB = a === b ? spokes[next] - 1 : (b === centre ? 0 : 1 - spokes[next]) - edges[k];
    sum += Math.hypot(
      width * (ofA * CORNER_X[k] + ofB * CORNER_X[next]),
      height * (ofA * CORNER_Y[k] + ofB * CORNER_Y[next]),
    );
  }
  return sum;
}

/** Where a monotone cubic from height `p` to `q`, with these slopes at its ends, passes 0. */
function cubicCut(p: number, q: number, slopeP: number, slopeQ: number): number {
  if (p >= 0 === q >= 0 || p === 0) return 0;
  if (Math.abs(p) > Math.abs(q)) return 1 - cubicCut(q, p, -slopeQ, -slopeP);
  const [m, n] = [slopeP, slopeQ].map((slope) => Math.min(3, Math.max(0, slope / (q - p))));
  const target = p / (p - q);
  let t = 0;
  for (let step = 0.5; step > 1e-13; step /= 2) {
    const s = t + step;
    if (s * (m + s * (3 - 2 * m - n + s * (m + n - 2))) <= target) t = s;
  }
  return t;
}

function cubicArea(values: Values, mesh: Mesh): (cell: Cell, level: number) => number {
  const { nx } = mesh.grid;
  const axes = axesOf(mesh.grid);
  const slope = (axis: number, point: number[]): number => {
    const { points, periodic } = axes[axis];
    const at = (offset: number): number => {
      const [x, y] = point.with(axis, (point[axis] + offset + points) % points);
      return values[y * nx + x];
    };
    if (periodic || (point[axis] > 0 && point[axis] < points - 1)) return (at(1) - at(-1)) / 2;
    const inward = point[axis] === 0 ? 1 : -1;
    return inward * (2 * (at(inward) - at(0)) - (at(2 * inward) - at(0)) / 2);
  };
  return ({ x, y, corners }, level) => {
    const points = CORNER_X.map((cx, k) => [
      (x + cx + 0.5) % nx,
      (y + CORNER_Y[k] + 0.5) % axes[1].points,
    ]);
    const [gx, gy] = [0, 1].map((axis) => points.map((point) => slope(axis, point)));
    const outward = (k: number): number => gx[k] * CORNER_X[k] + gy[k] * CORNER_Y[k];
    const h = Array.from(corners, (corner) => corner - level);
    const bulge = (outward(0) + outward(1) + outward(2) + outward(3)) / 8;
    const mean = (h[0] + h[2] + (h[1] + h[3])) / 4;
    const centre = Math.min(Math.max(...h), Math.max(Math.min(...h), mean - bulge));
    heights.set([...h, centre]);
    for (let k = 0; k < 4; k++) {
      const next = (k + 1) & 3;
      const along = (i: number): number =>
        gx[i] * (CORNER_X[next] - CORNER_X[k]) + gy[i] * (CORNER_Y[next] - CORNER_Y[k]);
      spokes[k] = cubicCut(h[k], centre, -outward(k), (h[k ^ 2] - h[k]) / 2);
      edges[k] = cubicCut(h[k], h[next], along(k), along(next));
    }
    return areaAbove();
  };
}

export function cellMeasure(
  values: Values,
  mesh: Mesh,
  measure: Measure,
): (cell: Cell, level: number) => number {
  if (measure === "cubic") return cubicArea(values, mesh);
  if (measure === "length") {
    const { width, stretch, height } = mesh.sides!;
    return ({ x, y, corners }, level) => {
      cutLinearly(corners, level);
      return contourLength(width[x] * stretch[y], height[y]);
    };
  }
  return ({ corners }, level) => {
    cutLinearly(corners, level);
    return areaAbove();
  };
}
