/** The velocity between two snapshots. shaders/snapshots.wgsl.ts gives the method. */

import type { Grid } from "../../grid/grid.ts";
import { indexBounds, INLAND } from "../../grid/locator.ts";
import { MARGIN, RIM, type Snapshots } from "../flow-map.ts";
import { Cursor } from "./locator.ts";

/** The Catmull–Rom weights of the four points round a fraction `f`, carried on by their slopes for `past` cells. */
function setWeights(weights: Float64Array, f: number, past: number): void {
  weights[0] = f * (-0.5 + f * (1 - 0.5 * f));
  weights[1] = 1 + f * f * (-2.5 + 1.5 * f);
  weights[2] = f * (0.5 + f * (2 - 1.5 * f));
  weights[3] = f * f * (-0.5 + 0.5 * f);
  if (past === 0) return;
  const reached = Math.max(-MARGIN, Math.min(MARGIN, past));
  weights[0] += reached * (-0.5 + f * (2 - 1.5 * f));
  weights[1] += reached * f * (-5 + 4.5 * f);
  weights[2] += reached * (0.5 + f * (4 - 4.5 * f));
  weights[3] += reached * f * (-1 + 1.5 * f);
}

function reach(distance: number): number {
  const past = Math.max(0, 2 * distance - 1);
  return 1 - past * past * (3 - 2 * past);
}

/** `near` and `far` are 1 where a coast crosses the cell's two sides; `across` runs between those. */
function closureOf(along: number, across: number, near: number, far: number): number {
  const open = (1 - near * reach(across)) * (1 - far * reach(1 - across));
  const bump = 4 * along * (1 - along);
  return bump * bump * (1 - open);
}

/** The velocity between two snapshots, anywhere, in the map's cells. */
export class SnapshotVelocity {
  u = 0.5;
  v = 0.5;
  readonly at: Cursor;
  readonly #shiftX: number;
  readonly #shiftY: number;
  readonly #wx = new Float64Array(4);
  readonly #wy = new Float64Array(4);
  readonly #coast = new Float64Array(4);

  constructor(grid: Grid, { locator, staggered }: Snapshots<Float64Array>) {
    this.at = new Cursor(locator, indexBounds(locator, grid));
    [this.#shiftX, this.#shiftY] = staggered.map((is) => (is ? 0.5 : 0));
  }

  find(flow: Float64Array, x: number, y: number, share: number): void {
    this.at.find(x, y);
    const { fx, fy, mark } = this.at;
    if (mark === INLAND) return void (this.u = this.v = 0);
    const alongX = mark ^ (mark >> 1);
    const alongY = mark ^ (mark >> 2);
    const closesX = alongX & 5 && closureOf(fx, fy, alongX & 1, (alongX >> 2) & 1);
    const closesY = alongY & 3 && closureOf(fy, fx, alongY & 1, (alongY >> 1) & 1);
    this.#sum(flow, this.#weigh(this.#shiftX, 0, closesX, 0), share);
    // Offshore, on a plain grid, one set of weights has served for both.
    if (this.#shiftX + this.#shiftY + closesX + closesY === 0) return;
    const { u } = this;
    this.#sum(flow, this.#weigh(0, this.#shiftY, 0, closesY), share);
    this.u = u;
  }

  /** Sets the weights, and gives where their first point lies in the flow. */
  #weigh(shiftX: number, shiftY: number, closesX: number, closesY: number): number {
    const { i, j, fx, fy, x, y, pastX, pastY } = this.at;
    const column = fx + shiftX >= 1 && i < x.points - 1 ? i + 1 : i;
    const row = fy + shiftY >= 1 && j < y.points - 1 ? j + 1 : j;
    setWeights(this.#wx, i - column + fx + shiftX, pastX);
    setWeights(this.#wy, j - row + fy + shiftY, pastY);
    if (closesX > 0) this.#close(this.#wx, i - column + 0.5 + shiftX, closesX);
    if (closesY > 0) this.#close(this.#wy, j - row + 0.5 + shiftY, closesY);
    return 4 * ((row + RIM - 1) * (x.points + 2 * RIM) + column + RIM - 1);
  }

  #close(weights: Float64Array, coast: number, closure: number): void {
    setWeights(this.#coast, coast, 0);
    for (let k = 0; k < 4; k++) weights[k] -= closure * this.#coast[k];
  }

  #sum(flow: Float64Array, first: number, share: number): void {
    const wx = this.#wx;
    const wy = this.#wy;
    const step = 4 * (this.at.x.points + 2 * RIM);
    // Written out, since nearly all of the tracing on the CPU goes here.
    const w0 = wx[0],
      w1 = wx[1],
      w2 = wx[2],
      w3 = wx[3];
    let u0 = 0,
      v0 = 0,
      u1 = 0,
      v1 = 0;
    for (let k = 0, at = first | 0; k < 4; k++, at += step) {
      u0 += wy[k] * (w0 * flow[at] + w1 * flow[at + 4] + w2 * flow[at + 8] + w3 * flow[at + 12]);
      v0 +=
        wy[k] * (w0 * flow[at + 1] + w1 * flow[at + 5] + w2 * flow[at + 9] + w3 * flow[at + 13]);
      u1 +=
        wy[k] * (w0 * flow[at + 2] + w1 * flow[at + 6] + w2 * flow[at + 10] + w3 * flow[at + 14]);
      v1 +=
        wy[k] * (w0 * flow[at + 3] + w1 * flow[at + 7] + w2 * flow[at + 11] + w3 * flow[at + 15]);
    }
    this.u = u0 + share * (u1 - u0);
    this.v = v0 + share * (v1 - v0);
  }
}
