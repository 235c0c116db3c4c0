/** Finds, from its points alone, where a curved grid is folded, and how it lies against another. */

import { pointAt, type Surface } from "./surface.ts";

const SAMPLES = 41;

const minus = (a: number[], b: number[]): number[] => a.map((part, c) => part - b[c]);
const dot = (a: number[], b: number[]): number => a[0] * b[0] + a[1] * b[1] + a[2] * b[2];
const gap = (a: number[], b: number[]): number => Math.hypot(...minus(a, b));

/** Whole indices, spread along a side. */
const spread = (points: number): number[] =>
  Array.from({ length: SAMPLES }, (_, k) => Math.floor(((k + 0.5) * points) / SAMPLES));

/** Whether most of some misfits, in cells, are small. Those with no position do not count. */
function mostlyFit(misfits: number[]): boolean {
  const known = misfits.filter((misfit) => !Number.isNaN(misfit));
  return known.filter((misfit) => misfit < 0.3).length > 0.7 * known.length;
}

/** The column and the row about which a tripolar grid's last rows, given a half turn, meet themselves. */
export function foldOf(surface: Surface): [number, number] | undefined {
  const [{ points: nx }, { points: ny }] = surface.sides;
  for (const row of [ny - 0.5, ny - 1, ny - 1.5, ny - 2]) {
    const line = Array.from({ length: nx }, (_, i) => pointAt(surface, i, row));
    const samples = spread(nx).map((i) => {
      const size = Math.min(
        gap(line[i], line[(i + 1) % nx]),
        gap(line[i], pointAt(surface, i, row - 1)),
      );
      return { i, size };
    });
    const sum = line.findIndex((_, own) =>
      mostlyFit(samples.map(({ i, size }) => gap(line[i], line[(own - i + nx) % nx]) / size)),
    );
    if (sum >= 0) return [sum / 2, row];
  }
  return undefined;
}

/** The half cells by which the points of `other` lie past those of `base`, if that is the same throughout. */
export function offsetOf(other: Surface, base: Surface): number[] | undefined {
  const [columns, rows] = base.sides.map(({ points }, a) =>
    spread(Math.min(points, other.sides[a].points)),
  );
  const offsets = columns.map((i, k) => {
    const j = rows[(17 * k) % SAMPLES];
    const way = minus(pointAt(other, i, j), pointAt(base, i, j));
    const [x, y] = [0, 1].map((a) =>
      minus(pointAt(base, i + (1 - a) / 2, j + a / 2), pointAt(base, i - (1 - a) / 2, j - a / 2)),
    );
    const area = dot(x, x) * dot(y, y) - dot(x, y) ** 2;
    return [
      (dot(way, x) * dot(y, y) - dot(way, y) * dot(x, y)) / area,
      (dot(way, y) * dot(x, x) - dot(way, x) * dot(x, y)) / area,
    ];
  });
  const halves = [0, -0.5, 0.5];
  return halves
    .flatMap((i) => halves.map((j) => [i, j]))
    .find(([i, j]) => mostlyFit(offsets.map(([x, y]) => 1.5 * Math.hypot(x - i, y - j))));
}
