/** Turns and scales velocities between the ground and a chart, and makes one vector of those on a pole. */

import type { Values } from "../base/values.ts";
import { areaAt, type Chart } from "../grid/chart.ts";
import { componentShapes, type Domain, unitLengths } from "../grid/domain.ts";
import { RADIANS } from "../grid/points.ts";
import { blendAt } from "../grid/surface.ts";

/** A row on a pole is not one vector if it departs from that by this share of the speed. */
const SCATTER = 0.2;

/** How far a component's first point lies past the domain's, along x and y. */
function shiftOf({ faces }: Domain, axis: number): number[] {
  return [0, 1].map((a) => (a === axis && faces[a] ? faces[a].first - 0.5 : 0));
}

/** For each component's points, what it is multiplied by, and towards east and north what the other is. */
function weightsOf(domain: Domain, chart: Chart): Float32Array[][] {
  const frames = chart.frames();
  return componentShapes(domain).map(({ nx, ny }, axis) => {
    const [di, dj] = shiftOf(domain, axis);
    const lengths = domain.lines[1].points.map((y) => unitLengths(domain, y)[axis]);
    const onOwnPoints = (weightAt: (k: number) => number): Float32Array => {
      const atCentres = frames[0].map((_, k) => weightAt(k));
      return new Float32Array(nx * ny).map((_, k) => {
        const j = Math.floor(k / nx);
        return (
          (lengths[j] ?? lengths[j - 1]) * blendAt(atCentres, chart.sides, (k % nx) + di, j + dj)
        );
      });
    };
    return chart.isEastward
      ? [
          onOwnPoints((k) => frames[3 - 3 * axis][k] / areaAt(frames, k)),
          onOwnPoints((k) => -frames[2 - axis][k] / areaAt(frames, k)),
        ]
      : [onOwnPoints((k) => 1 / Math.hypot(frames[2 * axis][k], frames[2 * axis + 1][k]))];
  });
}

/** About a rotated pole, components along the grid are the domain's own already. */
const isAlongSphere = ({ spherical, chart }: Domain): boolean => spherical && !chart?.isEastward;

const known = new WeakMap<Chart, Float32Array[][]>();

/** From u and v on the ground to those of the domain's own x and y. */
export function ontoChart(components: Values[], domain: Domain): Values[] {
  const { chart } = domain;
  if (!chart || isAlongSphere(domain)) return components;
  if (!known.has(chart)) known.set(chart, weightsOf(domain, chart));
  const shapes = componentShapes(domain);
  return known.get(chart)!.map(([own, cross], axis) => {
    const [other, { nx }] = [components[1 - axis], shapes[axis]];
    const sides = [shapes[1 - axis].nx, shapes[1 - axis].ny].map((points) => ({
      points,
      wraps: false,
    }));
    const [di, dj] = shiftOf(domain, axis).map((shift, a) => shift - shiftOf(domain, 1 - axis)[a]);
    const otherAt = (k: number): number =>
      di || dj ? blendAt(other, sides, (k % nx) + di, Math.floor(k / nx) + dj) || 0 : other[k];
    const turned = new Float64Array(own.length);
    for (let k = 0; k < turned.length; k++) {
      const value = own[k] * components[axis][k] + (cross ? cross[k] * otherAt(k) : 0);
      turned[k] = Number.isFinite(value) ? value : NaN;
    }
    return turned;
  });
}

/** u and v as the user gave them, from the rates of x and y at a point. */
export function onGround(domain: Domain, k: number, rates: number[]): number[] {
  const { chart, lines, grid, poles } = domain;
  if (!chart || isAlongSphere(domain)) {
    const lengths = unitLengths(domain, poles ? 0 : lines[1].points[Math.floor(k / grid.nx)]);
    return rates.map((rate, axis) => rate * lengths[axis]);
  }
  const frames = chart.frames();
  return rates.map((rate, a) =>
    chart.isEastward
      ? frames[a][k] * rates[0] + frames[2 + a][k] * rates[1]
      : rate * Math.hypot(frames[2 * a][k], frames[2 * a + 1][k]),
  );
}

/** Gives each row on a pole one vector: its own, or else the next row's mean. Says whether any needed that. */
export function mendPoles([u, v]: Values[], { lines: [x, y], faces, poles }: Domain): boolean {
  if (!poles || !x.period || faces.some(Boolean)) return false;
  const nx = x.points.length;
  const ends = [0, y.points.length - 1].filter((j) => Math.abs(y.points[j]) > 90 - 1e-4);
  return ends
    .map((j) => {
      const side = Math.sign(y.points[j]);
      const angles = Array.from(x.points, (east) => [
        Math.cos(east * RADIANS),
        Math.sin(east * RADIANS),
      ]);
      const [own, next] = [j, j - side].map((row) => {
        const vectors = angles.map(([cos, sin], i) => {
          const [east, out] = [u[row * nx + i], -side * v[row * nx + i]];
          return [out * cos - east * sin, out * sin + east * cos];
        });
        const mean = [0, 1].map((c) => vectors.reduce((sum, vector) => sum + vector[c] / nx, 0));
        const scatter = Math.max(...vectors.map(([a, b]) => Math.hypot(a - mean[0], b - mean[1])));
        return { mean, scatter, speed: Math.hypot(...mean) };
      });
      if (Number.isNaN(next.speed)) return false;
      const isSound = own.speed > 0 && own.scatter <= SCATTER * own.speed;
      const [a, b] = (isSound ? own : next).mean;
      angles.forEach(([cos, sin], i) => {
        u[j * nx + i] = b * cos - a * sin;
        v[j * nx + i] = -side * (a * cos + b * sin);
      });
      return !isSound && !(own.scatter <= SCATTER ** 2 * (next.speed + next.scatter));
    })
    .includes(true);
}
