/** Stencils with their boundaries: the twin of gpu/stencil.ts. Fields are copied into a halo. */

import { axesOf, type Axis, freeBlock, type Grid } from "../../grid/grid.ts";
import type { Backend, Filter, FlowQuantity, StageSpec } from "../backend.ts";
import type { Friction } from "../sources.ts";
import { BLUR_REACH, blurWeights, curvatureWeights, derivativeWeights } from "../stencils.ts";
import { type Extension, extensionOf, REACH, type Scheme } from "../stencils.ts";
import { difference, rowOf } from "./schemes.ts";

type Kernels = Backend<Float64Array>;

/** The value `k` points beyond an edge, from which the field runs inward in strides of `step`. */
function beyond(
  f: Float64Array,
  edge: number,
  step: number,
  k: number,
  extension: Extension,
): number {
  const mirror = f[edge + k * step];
  if (extension === "odd") return 2 * f[edge] - mirror;
  if (extension === "sloped")
    return mirror - k * (4 * (f[edge + step] - f[edge]) - (f[edge + 2 * step] - f[edge]));
  return extension === "even" ? mirror : f[edge];
}

function fillHalo(
  f: Float64Array,
  first: number,
  step: number,
  axis: Axis,
  reach: number,
  extension: Extension,
) {
  const { points, periodic } = axis;
  const last = first + (points - 1) * step;
  for (let k = 1; k <= reach; k++) {
    const wrapped = ((k - 1) % points) * step;
    const inside = Math.min(k, points - 1);
    f[first - k * step] = periodic ? f[last - wrapped] : beyond(f, first, step, inside, extension);
    f[last + k * step] = periodic ? f[first + wrapped] : beyond(f, last, -step, inside, extension);
  }
}

class Padded {
  readonly values: Float64Array;
  readonly stride: number;
  readonly #axes: [Axis, Axis];
  readonly #reach: number;
  readonly #extensions: Extension[];

  /** With no scheme, the halo suits the filters. */
  constructor(grid: Grid, room: Room, field: "omega" | "psi", scheme?: Scheme) {
    const reach = scheme ? REACH[scheme] : BLUR_REACH;
    this.#extensions = grid.boundary.map((boundary) => extensionOf(field, boundary, scheme));
    this.stride = grid.nx + 2 * reach;
    this.values = room(this.stride * (grid.ny + 2 * reach));
    this.#axes = axesOf(grid);
    this.#reach = reach;
  }

  rowStart(y: number): number {
    return (y + this.#reach) * this.stride + this.#reach;
  }

  /** Copies a field in, fills the halo, and adds a plane with these slopes. */
  load(field: Float64Array, [slopeX, slopeY] = [0, 0]): void {
    const { values, stride } = this;
    const [xAxis, yAxis] = this.#axes;
    const nx = xAxis.points;
    for (let y = 0; y < yAxis.points; y++) {
      values.set(field.subarray(y * nx, (y + 1) * nx), this.rowStart(y));
      fillHalo(values, this.rowStart(y), 1, xAxis, this.#reach, this.#extensions[0]);
    }
    for (let x = 0; x < stride; x++) {
      fillHalo(values, this.#reach * stride + x, stride, yAxis, this.#reach, this.#extensions[1]);
    }
    if (slopeX === 0 && slopeY === 0) return;
    for (let y = 0, i = 0; i < values.length; y++) {
      for (let x = 0; x < stride; x++) values[i++] += slopeX * x + slopeY * y;
    }
  }
}

/** Gives scratch memory of a length. Stencils run one at a time, so they can all share two. */
export type Room = (length: number) => Float64Array;

export function sharedRoom(): Room {
  let largest = new Float64Array(0);
  return (length) => {
    if (length > largest.length) largest = new Float64Array(length);
    return largest.subarray(0, length);
  };
}

/** Returns a function that adds friction, for a time, to the change along a row. */
function frictionOn({ grid, scheme }: StageSpec, friction: Friction, w: Padded) {
  const { viscosity, drag, kappaSquared, mean } = friction;
  const [alongX, alongY] = axesOf(grid).map(({ spacing }) =>
    curvatureWeights(REACH[scheme]).map((weight) => (weight * viscosity) / spacing ** 2),
  );
  return (
    change: Float64Array,
    y: number,
    omega: Float64Array,
    psi: Float64Array,
    time: number,
  ): void => {
    const [{ values: f, stride }, start] = [w, w.rowStart(y)];
    for (let x = 0, i = y * grid.nx; drag > 0 && x < grid.nx; x++, i++)
      change[x] -= time * drag * (omega[i] - mean - kappaSquared * psi[i]);
    for (let k = 1; viscosity > 0 && k <= alongX.length; k++) {
      const [across, up, rows] = [time * alongX[k - 1], time * alongY[k - 1], k * stride];
      for (let x = 0, i = start; x < grid.nx; x++, i++)
        change[x] +=
          across * (f[i + k] + f[i - k] - 2 * f[i]) + up * (f[i + rows] + f[i - rows] - 2 * f[i]);
    }
  };
}

export function stage(spec: StageSpec, rooms: Room[]): ReturnType<Kernels["stage"]> {
  const { grid, scheme, betaRise, role } = spec;
  const { nx, ny } = grid;
  const w = new Padded(grid, rooms[0], "omega", scheme);
  const p = new Padded(grid, rooms[1], "psi", scheme);
  const [dx, dy] = axesOf(grid).map(({ spacing }) => spacing);
  const { left, bottom } = freeBlock(grid);
  const row = rowOf(scheme);
  const change = new Float64Array(nx);
  const rub = spec.friction && frictionOn(spec, spec.friction, w);
  const total = spec.hasTopography ? new Float64Array(nx * ny) : undefined;
  return ({
    out,
    base,
    omega,
    second,
    psi,
    scale,
    drift,
    blend,
    dt,
    topography,
    forcing,
    push,
    frictionDt,
  }) => {
    for (let i = 0; total && i < total.length; i++) total[i] = omega[i] + topography![i];
    w.load(total ?? omega, [0, betaRise]);
    p.load(psi, drift);
    for (let y = 0; y < ny; y++) {
      if (y < bottom || y >= ny - bottom) change.fill(0);
      else row(change, w.values, p.values, w.rowStart(y), w.stride, (dt * scale) / (dx * dy));
      if (left > 0) change[0] = change[nx - 1] = 0;
      for (let x = 0; spec.isForced && x < nx; x++) change[x] += push! * forcing![y * nx + x];
      if (frictionDt) rub!(change, y, omega, psi, frictionDt);
      if (role === "closesRk4") {
        for (let x = 0, i = y * nx; x < nx; x++, i++) {
          change[x] += (out[i] - base[i] + 2 * (second![i] - base[i])) / 3;
        }
      }
      for (let x = 0, i = y * nx; x < nx; x++, i++) {
        out[i] = base[i] + (blend * (omega[i] - base[i]) + change[x]);
      }
    }
  };
}

function fill(
  out: Float64Array,
  { nx, ny }: Grid,
  padded: Padded,
  at: (i: number) => number,
): void {
  for (let y = 0; y < ny; y++) {
    const start = padded.rowStart(y);
    for (let x = 0; x < nx; x++) out[y * nx + x] = at(start + x);
  }
}

export function velocity(
  grid: Grid,
  scheme: Scheme,
  quantity: FlowQuantity,
  room: Room,
): ReturnType<Kernels["velocity"]> {
  const p = new Padded(grid, room, "psi", scheme);
  const weights = derivativeWeights(REACH[scheme]);
  const [dx, dy] = axesOf(grid).map(({ spacing }) => spacing);
  return (out, { psi, scale, drift }) => {
    p.load(psi, drift);
    const u = (i: number): number => (scale / dy) * difference(weights, p.values, i, p.stride);
    const v = (i: number): number => (-scale / dx) * difference(weights, p.values, i, 1);
    const rate = (i: number): number => Math.abs(u(i)) / dx + Math.abs(v(i)) / dy;
    const { values: f, stride: s } = p;
    const turning = (i: number): number => {
      const twist = (f[i + s + 1] - f[i - s + 1] - f[i + s - 1] + f[i - s - 1]) / (4 * dx * dy);
      const up = (f[i + s] + f[i - s] - 2 * f[i]) / dy ** 2 / 2;
      const across = (f[i + 1] + f[i - 1] - 2 * f[i]) / dx ** 2 / 2;
      return Math.abs(scale) * (Math.hypot(twist, up - across) + Math.abs(up + across));
    };
    fill(out, grid, p, { u, v, rate, turning }[quantity]);
  };
}

export function filter(grid: Grid, name: Filter, room: Room): ReturnType<Kernels["filter"]> {
  const padded = new Padded(grid, room, "omega");
  const { values: w, stride: s } = padded;
  const weights = blurWeights();
  const blur = (step: number) => (i: number) => {
    let sum = 0;
    for (let k = 0; k < weights.length; k++) sum += weights[k] * w[i + (k - BLUR_REACH) * step];
    return sum;
  };
  const slope = (i: number): number =>
    Math.sqrt((w[i + 1] - w[i - 1]) ** 2 + (w[i + s] - w[i - s]) ** 2) / 2;
  const at = { slope, blurX: blur(1), blurY: blur(s) }[name];
  return (out, source) => {
    padded.load(source);
    fill(out, grid, padded, at);
  };
}
