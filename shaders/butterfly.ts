/**
 * Writes out a small DFT of any size as straight-line WGSL: `let` statements on `vec2f` values, which
 * call the two functions in `COMPLEX`. The algorithm is Cooley and Tukey's, down to primes.
 */
import { f32, indices } from "./shader.ts";
import { topBit } from "./sort-plan.ts";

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

/** Gives an expression a name. */
type Declare = (expression: string) => string;

/** `declare` adds a statement to `code`. */
export function namer(): { code: string[]; declare: Declare } {
  const code: string[] = [];
  const declare: Declare = (expression) => {
    code.push(`let z${code.length} = ${expression};`);
    return `z${code.length - 1}`;
  };
  return { code, declare };
}

/** Names for the powers of `tables[turn]`, by exponent. The name of the power 0 is empty. */
export function twiddlePowers(highest: number, declare: Declare): string[] {
  const powers = [""];
  for (let r = 1; r <= highest; r++) {
    const rest = r - topBit(r);
    // Only the powers of two are loaded: a product costs less, and about one rounding.
    powers.push(
      declare(rest === 0 ? `tables[turn * ${r}u]` : `times(${powers[r - rest]}, ${powers[rest]})`),
    );
  }
  return powers;
}

function directDft(values: string[], declare: Declare): string[] {
  const n = values.length;
  return indices(n).map((k) =>
    declare(values.map((value, j) => turned(value, j * k, n)).join(" + ")),
  );
}

/** A DFT of prime size from the sums and differences of values j and −j: a quarter of the products. */
export function foldedDft(values: string[], declare: Declare): string[] {
  const n = values.length;
  if (n === 2) return directDft(values, declare);
  const half = indices((n - 1) / 2).map((j) => j + 1);
  const sums = half.map((j) => declare(`${values[j]} + ${values[n - j]}`));
  const gaps = half.map((j) => declare(`${values[j]} - ${values[n - j]}`));
  const results = [declare([values[0], ...sums].join(" + "))];
  for (const k of half) {
    const weighted = (terms: string[], wave: (angle: number) => number): string =>
      half.map((j, i) => `${terms[i]} * ${f32(wave((2 * Math.PI * j * k) / n))}`).join(" + ");
    const even = declare(`${values[0]} + ${weighted(sums, Math.cos)}`);
    const odd = declare(weighted(gaps, Math.sin));
    results[k] = declare(`${even} + ${turned(odd, 1, 4)}`);
    results[n - k] = declare(`${even} - ${turned(odd, 1, 4)}`);
  }
  return results;
}

/** The DFT of named values, as names. */
export function butterfly(values: string[], declare: Declare, primeDft = directDft): string[] {
  const n = values.length;
  const factor = indices(n).find((p) => p > 1 && n % p === 0);
  if (factor === undefined) return primeDft(values, declare);
  const parts = indices(factor).map((r) =>
    butterfly(
      values.filter((_, j) => j % factor === r),
      declare,
      primeDft,
    ),
  );
  const groups = indices(n / factor).map((k) =>
    butterfly(
      parts.map((part, r) => declare(turned(part[k], r * k, n))),
      declare,
      primeDft,
    ),
  );
  return indices(n).map((k) => groups[k % (n / factor)][Math.floor(k / (n / factor))]);
}
