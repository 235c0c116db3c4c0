/** Writes out a small DFT of any size as straight-line WGSL on `vec2f` values. */
import { f32, indices } from "./shader.ts";

export const COMPLEX = `
fn times(a: vec2f, b: vec2f) -> vec2f {
  return vec2(a.x * b.x - a.y * b.y, a.x * b.y + a.y * b.x);
}

fn conjugate(a: vec2f) -> vec2f {
  return vec2(a.x, -a.y);
}`;

/** `value` · exp(−2πi · k/n), with no multiplication at quarter turns. */
function turned(value: string, k: number, n: number): string {
  const quarter = (4 * (k % n)) / n;
  const exact = [
    value,
    `vec2(${value}.y, -${value}.x)`,
    `(-${value})`,
    `vec2(-${value}.y, ${value}.x)`,
  ];
  if (Number.isInteger(quarter)) return exact[quarter];
  const angle = (-2 * Math.PI * k) / n;
  return `times(${value}, vec2(${f32(Math.cos(angle))}, ${f32(Math.sin(angle))}))`;
}

/** Cooley–Tukey down to primes. `declare` gives an expression a name; the results are names. */
export function butterfly(values: string[], declare: (expression: string) => string): string[] {
  const n = values.length;
  const factor = indices(n).find((p) => p > 1 && n % p === 0);
  if (factor === undefined) {
    return indices(n).map((k) =>
      declare(values.map((value, j) => turned(value, j * k, n)).join(" + ")),
    );
  }
  const parts = indices(factor).map((r) =>
    butterfly(
      values.filter((_, j) => j % factor === r),
      declare,
    ),
  );
  const groups = indices(n / factor).map((k) =>
    butterfly(
      parts.map((part, r) => declare(turned(part[k], r * k, n))),
      declare,
    ),
  );
  return indices(n).map((k) => groups[k % (n / factor)][Math.floor(k / (n / factor))]);
}
