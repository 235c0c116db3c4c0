/** Turns the user's snapshots into what the tracing kernel reads: rates of x and y, with land filled and a rim. */

import { RIM } from "../backend/map-numbers.ts";
import { badInput, type Notify } from "../base/errors.ts";
import type { Values } from "../base/values.ts";
import { areaAt } from "../grid/chart.ts";
import { componentShapes, type Domain, unitLengths, withoutRepeats } from "../grid/domain.ts";
import { fill, type Filling, fillingOf, sidesOf, within } from "../grid/gaps.ts";
import { positionAt, slopesAlong } from "../grid/line.ts";
import { checkSnapshot, type VelocitySnapshot } from "./source.ts";
import { mendPoles, ontoChart } from "./turning.ts";

function velocityOf(psi: Values, domain: Domain): Values[] {
  const { lines, grid, chart } = domain;
  return [1, 0].map((along) => {
    const [slopes, frames] = [slopesAlong(psi, lines, along), chart?.frames()];
    lines[1].points.forEach((y, j) => {
      const factor = (2 * along - 1) / unitLengths(domain, y)[along];
      for (let k = j * grid.nx; k < (j + 1) * grid.nx; k++)
        slopes[k] *= frames && !domain.spherical ? factor / areaAt(frames, k) : factor;
    });
    return slopes;
  });
}

/** Checks a snapshot, and gives a copy of u and v along the domain's own axes, from u = ∂ψ/∂y and v = −∂ψ/∂x if need be. */
export function componentsOf(
  given: VelocitySnapshot,
  domain: Domain,
  when: string,
  notify?: Notify,
): Values[] {
  const shapes = componentShapes(domain).map(({ nx, ny }, axis) => ({
    nx: domain.repeats?.widths[axis] ?? nx,
    ny,
  }));
  const snapshot = checkSnapshot(given, shapes, when);
  const isStream = "psi" in snapshot;
  if (isStream && domain.faces.some(Boolean))
    throw badInput(
      "A stream function lies on the points, so it has no faces. Drop them.",
      "flow.velocity",
    );
  // The source may reuse its arrays before these are needed.
  const own = (isStream ? [snapshot.psi] : [snapshot.u, snapshot.v]).map((values, axis) =>
    domain.repeats ? withoutRepeats(values, shapes[axis].nx, domain) : values.slice(),
  );
  const components = isStream ? velocityOf(own[0], domain) : ontoChart(own, domain);
  if (mendPoles(components, domain) && !isStream)
    notify?.(
      "The velocities in a row on a pole are not those of one vector, so the mean of the next row takes their place.",
    );
  return components;
}

/**
 * 1 for each point that is land. On a C-grid, files mark a coast's faces as missing or as 0, so there
 * it is a cell with some face missing and no flow through the others.
 */
export function landOf(components: Values[], domain: Domain): Uint8Array {
  const [{ grid, faces }, shapes] = [domain, componentShapes(domain)];
  const land = new Uint8Array(grid.nx * grid.ny);
  if (!faces.some(Boolean))
    return land.map((_, k) => Number(Number.isNaN(components[0][k] + components[1][k])));
  const isAtRest = components.every((values) => values.every((value) => !value));
  return land.map((_, k) => {
    let [missing, still, moving] = [0, 0, 0];
    for (let side = 0; side < 4; side++) {
      const axis = side >> 1;
      const own = faces[axis];
      const shift = own ? (side & 1) - own.first : 0;
      const i = (k % grid.nx) + (axis === 0 ? shift : 0);
      const j = Math.floor(k / grid.nx) + (axis === 1 ? shift : 0);
      if (Math.min(i, j) < 0 || i >= shapes[axis].nx || j >= shapes[axis].ny) continue;
      const value = components[axis][j * shapes[axis].nx + i];
      if (Number.isNaN(value)) missing++;
      else if (value === 0) still++;
      else moving++;
    }
    return Number(missing > 0 && moving === 0 && !(isAtRest && still > 0));
  });
}

const [AT_SEA, ON_LAND, ON_COAST] = [0, 1, 2];

/** Lays out one component of every snapshot. */
export class ComponentLayout {
  readonly #domain: Domain;
  readonly #axis: number;
  readonly #kinds: Uint8Array;
  readonly #filling: Filling;
  readonly #filled: Float64Array;
  /** Along each axis, the first of the component's points among the domain's, and how many it has. */
  readonly #spans: { first: number; count: number }[];

  constructor(domain: Domain, land: Uint8Array, axis: number) {
    const [sides, faces] = [sidesOf(domain.lines), domain.faces[axis]];
    const { nx, ny } = componentShapes(domain)[axis];
    this.#domain = domain;
    this.#axis = axis;
    this.#spans = sides.map(
      ({ points }, a) => (a === axis && faces) || { first: 0, count: points },
    );
    const [x, y] = this.#spans;
    const landAt = (i: number, j: number): number =>
      land[within(sides[1], j) * sides[0].points + within(sides[0], i)];
    this.#kinds = new Uint8Array(nx * ny).map((_, k) => {
      const [i, j] = [x.first + (k % nx), y.first + Math.floor(k / nx)];
      const isCoast = faces && landAt(i, j) !== landAt(i - 1 + axis, j - axis);
      return isCoast ? ON_COAST : landAt(i, j) ? ON_LAND : AT_SEA;
    });
    this.#filling = fillingOf(
      this.#kinds.map((kind) => Number(kind === ON_LAND)),
      sides.map(({ points, wraps }, a) => ({
        points: [nx, ny][a],
        wraps: wraps && [nx, ny][a] === points,
      })),
    );
    this.#filled = new Float64Array(nx * ny);
  }

  /**
   * Writes the component, times `scale`, into every fourth value of `flow` from `lane` on. Gives
   * how many of its points are missing at sea, where they count as 0, or have a value on land.
   */
  write(values: Values, scale: number, flow: Values, lane: number): number {
    const [domain, axis, kinds, filled] = [this.#domain, this.#axis, this.#kinds, this.#filled];
    const [x, y] = this.#spans;
    const isStaggered = domain.faces[axis] !== undefined;
    let changed = 0;
    for (let k = 0; k < values.length; k++) {
      const isMissing = Number.isNaN(values[k]);
      filled[k] = kinds[k] === AT_SEA && !isMissing ? values[k] : 0;
      if (kinds[k] === AT_SEA ? isMissing : Math.abs(values[k]) > 0) changed++;
    }
    fill(filled, this.#filling, axis);
    const width = domain.grid.nx + 2 * RIM;
    for (let j = 0; j < y.count; j++) {
      const height = positionAt(domain.lines[1], j + y.first - (isStaggered ? axis / 2 : 0));
      const factor = scale / unitLengths(domain, domain.poles ? 0 : height)[axis];
      const row = 4 * ((j + y.first + RIM) * width + RIM) + lane;
      for (let i = 0; i < x.count; i++)
        flow[row + 4 * (i + x.first)] = factor * filled[j * x.count + i];
      this.#extend(flow, row, 4, 0);
    }
    for (let i = 0; i < width; i++) this.#extend(flow, 4 * (RIM * width + i) + lane, 4 * width, 1);
    return changed;
  }

  /** Fills a line's rim: round a periodic axis, else by a parabola, so that the spline keeps its order. */
  #extend(flow: Values, zero: number, step: number, along: number): void {
    const { points, period } = this.#domain.lines[along];
    const [{ first, count }, turn] = [this.#spans[along], points.length * step];
    const last = first + Math.min(count, period ? points.length : count) - 1;
    const next = (at: number, inwards: number): number =>
      period
        ? flow[at + Math.sign(inwards) * turn]
        : count < 3
          ? flow[at + inwards]
          : 3 * (flow[at + inwards] - flow[at + 2 * inwards]) + flow[at + 3 * inwards];
    for (let i = first - 1; i >= -RIM; i--) flow[zero + i * step] = next(zero + i * step, step);
    for (let i = last + 1; i < points.length + RIM; i++)
      flow[zero + i * step] = next(zero + i * step, -step);
  }
}
