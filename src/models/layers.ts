/**
 * The vertical structure of layers. Layer j has ω = −∇²ψ + (Sψ)ⱼ, where each interface adds
 * (ψ − ψ beyond it)/(g′H) to the layers on both sides, and S is scaled to the first deformation radius.
 */
import type { Inversion } from "../backend/sources.ts";
import { badInput } from "../base/errors.ts";

export const MOST_LAYERS = 16;

export function oneLayer(kappaSquared: number, power: Inversion["power"] = 1): Inversion {
  return { shares: [1], shapes: [[1]], kappaSquared: [kappaSquared], power };
}

/** The eigenvalues and unit eigenvectors of a small symmetric matrix, by Jacobi's rotations. */
function eigenpairs(matrix: number[][]): { value: number; vector: number[] }[] {
  const a = matrix.map((row) => [...row]);
  const vectors = a.map((row, i) => row.map((_, j) => Number(i === j)));
  const turnRows = (rows: number[][], p: number, q: number, c: number, s: number): void => {
    const [first, second] = [rows[p], rows[q]];
    rows[p] = first.map((value, k) => c * value - s * second[k]);
    rows[q] = first.map((value, k) => s * value + c * second[k]);
  };
  // Convergence is quadratic, and six sweeps are usually enough.
  for (let sweep = 0; sweep < 16; sweep++)
    for (let q = 1; q < a.length; q++)
      for (let p = 0; p < q; p++) {
        if (a[p][q] === 0) continue;
        const angle = Math.atan((2 * a[p][q]) / (a[q][q] - a[p][p])) / 2;
        const [c, s] = [Math.cos(angle), Math.sin(angle)];
        for (const rows of [a, vectors]) turnRows(rows, p, q, c, s);
        for (const row of a) [row[p], row[q]] = [c * row[p] - s * row[q], s * row[p] + c * row[q]];
      }
  return vectors
    .map((vector, m) => ({ value: a[m][m], vector }))
    .toSorted((one, other) => one.value - other.value);
}

function checkPositive(key: string, numbers: number[]): void {
  if (!numbers.every((value) => value > 0))
    throw badInput(
      `Every one of ${key} must be above 0, not ${numbers.join(", ")}.`,
      `flow.${key}`,
    );
}

export function layered(depths: number[], jumps: number[], radius: number): Inversion {
  const n = depths.length;
  if (n < 2 || n > MOST_LAYERS)
    throw badInput(
      `depths takes from 2 to ${MOST_LAYERS} numbers, top first, not ${n}. For one layer, leave it out.`,
      "flow.depths",
    );
  if (jumps.length > 0 && jumps.length !== n - 1)
    throw badInput(
      `densityJumps takes one number for each interface: ${n - 1} for these depths, not ${jumps.length}.`,
      "flow.densityJumps",
    );
  checkPositive("depths", depths);
  checkPositive("densityJumps", jumps);
  if (radius === Infinity)
    throw badInput(
      "Layers feel each other only through a deformation radius. Give deformationRadius with depths.",
      "flow.deformationRadius",
    );
  const total = depths.reduce((a, b) => a + b);
  const shares = depths.map((depth) => depth / total);
  const coupling = (above: number): number =>
    above < 0 || above >= n - 1 ? 0 : (jumps[0] ?? 1) / (jumps[above] ?? 1);
  const pairs = eigenpairs(
    shares.map((own, i) =>
      shares.map((other, j) => {
        if (i === j) return (coupling(i - 1) + coupling(i)) / own;
        return Math.abs(i - j) === 1 ? -coupling(Math.min(i, j)) / Math.sqrt(own * other) : 0;
      }),
    ),
  );
  return {
    shares,
    shapes: pairs.map(({ vector }) => vector.map((part, j) => part / Math.sqrt(shares[j]))),
    kappaSquared: pairs.map(({ value }, m) => (m === 0 ? 0 : value / pairs[1].value / radius ** 2)),
    power: 1,
  };
}

/** The gradient along y that sloping interfaces give each layer's potential vorticity. */
export function shearGradients(
  { shares, shapes, kappaSquared }: Inversion,
  flows: number[],
): number[] {
  // Only differences count, and taking them first leaves exactly 0 where there are none.
  const amounts = shapes.map((shape) =>
    shape.reduce((sum, part, i) => sum + shares[i] * part * (flows[i] - flows[0]), 0),
  );
  return shares.map((_, j) =>
    shapes.reduce((sum, shape, m) => sum + kappaSquared[m] * shape[j] * amounts[m], 0),
  );
}
