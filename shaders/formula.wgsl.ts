/**
 * Turns a parsed formula into WGSL. Only numbers and the fixed text below reach the shader, never
 * the user's own. WGSL lets sin, cos and atan be off by 2⁻¹¹, which differencing would turn into
 * an error as large as the velocity, so those are our own, good to about one rounding. So is tanh,
 * which may be off by 1e-5.
 */
import { type Call, callsOf, type Expression, type Operation } from "../src/formula/expression.ts";
import { f32, indices, wgsl } from "./shader.ts";

/** Horner's form of Σ coefficients[k] · zᵏ. */
function series(count: number, coefficient: (k: number) => number): string {
  return indices(count)
    .map((k) => f32(coefficient(k)))
    .reduceRight((inner, outer) => `${outer} + z * (${inner})`);
}

const factorial = (n: number): number => (n > 1 ? n * factorial(n - 1) : 1);

export function mathLibrary(): string {
  return wgsl`
const PI = ${Math.PI};

// sin(a + quarters · π/2). π/2 comes in two parts, the first so short that its multiples are exact.
fn turnedSine(a: f32, quarters: i32) -> f32 {
  let n = round(a * ${2 / Math.PI});
  let r = (a - n * 1.5703125) - n * ${Math.PI / 2 - 1.5703125};
  let z = r * r;
  let sine = r * (${series(5, (k) => (-1) ** k / factorial(2 * k + 1))});
  let cosine = ${series(6, (k) => (-1) ** k / factorial(2 * k))};
  let quadrant = i32(n) + quarters;
  return select(1.0, -1.0, (quadrant & 2) != 0) * select(sine, cosine, (quadrant & 1) != 0);
}

fn angleOf(y: f32, x: f32) -> f32 {
  let ratio = min(abs(x), abs(y)) / max(max(abs(x), abs(y)), 2e-38);
  let isWide = ratio > 0.4142;
  let r = select(ratio, (ratio - 1.0) / (ratio + 1.0), isWide);
  let z = r * r;
  var angle = select(0.0, PI / 4, isWide) + r * (${series(9, (k) => (-1) ** k / (2 * k + 1))});
  angle = select(angle, PI / 2 - angle, abs(y) > abs(x));
  angle = select(angle, PI - angle, x < 0.0);
  return select(angle, -angle, y < 0.0);
}

fn sech(a: f32) -> f32 {
  let small = exp(-abs(a));
  return 2.0 * small / (1.0 + small * small);
}

// Near 0, where 1 - exp(-2a) would cancel, sinh comes from its series.
fn hyperbolicTangent(a: f32) -> f32 {
  let near = clamp(a, -1.0, 1.0);
  let z = near * near;
  let sine = near * (${series(6, (k) => 1 / factorial(2 * k + 1))});
  let small = exp(-2.0 * min(abs(a), 20.0));
  return select(sign(a) * (1.0 - 2.0 * small / (1.0 + small)), sine / sqrt(1.0 + sine * sine), abs(a) < 1.0);
}

// pow is undefined for a base that is not positive.
fn power(a: f32, b: f32) -> f32 {
  let size = select(pow(max(abs(a), 2e-38), b), f32(b == 0.0), a == 0.0);
  return select(size, -size, a < 0.0 && abs(b % 2.0) == 1.0);
}

fn bessel(order: f32, a: f32) -> f32 {
  let nodes = 12.0 + min(ceil(abs(a)), 1000.0);
  var sum = 0.0;
  for (var i = 0.5; i < nodes; i += 1.0) {
    let angle = PI * i / nodes;
    sum += turnedSine(order * angle - a * turnedSine(angle, 0), 1);
  }
  return sum / nodes;
}`;
}

const named =
  (name: string) =>
  (...args: string[]): string =>
    `${name}(${args.join(", ")})`;
const infix =
  (op: string) =>
  (a: string, b: string): string =>
    `${a} ${op} ${b}`;
const cosineFrom = (sine: string): string => `sqrt((1.0 - ${sine}) * (1.0 + ${sine}))`;

function spellings(): Record<Operation, (a: string, b: string, c: string) => string> {
  return {
    "+": infix("+"),
    "-": infix("-"),
    "*": infix("*"),
    "/": infix("/"),
    "<": (a, b) => `f32((${a}) < (${b}))`,
    "<=": (a, b) => `f32(${a} <= ${b})`,
    sin: (a) => `turnedSine(${a}, 0)`,
    cos: (a) => `turnedSine(${a}, 1)`,
    tan: (a) => `turnedSine(${a}, 0) / turnedSine(${a}, 1)`,
    asin: (a) => `angleOf(${a}, ${cosineFrom(a)})`,
    acos: (a) => `angleOf(${cosineFrom(a)}, ${a})`,
    atan: (a) => `angleOf(${a}, 1.0)`,
    atan2: named("angleOf"),
    sinh: named("sinh"),
    cosh: named("cosh"),
    tanh: named("hyperbolicTangent"),
    sech: named("sech"),
    exp: named("exp"),
    log: named("log"),
    log2: named("log2"),
    log10: (a) => `log(${a}) * ${f32(Math.LOG10E)}`,
    sqrt: named("sqrt"),
    pow: named("power"),
    abs: named("abs"),
    sign: named("sign"),
    floor: named("floor"),
    ceil: named("ceil"),
    round: (a) => `floor(${a} + 0.5)`,
    min: named("min"),
    max: named("max"),
    hypot: (a, b) => `length(vec2(${a}, ${b}))`,
    mod: (a, b) => `${a} - ${b} * floor(${a} / ${b})`,
    j0: (a) => `bessel(0.0, ${a})`,
    j1: (a) => `bessel(1.0, ${a})`,
    where: (test, a, b) => `select(${a}, ${b}, ${test} == 0.0)`,
  };
}

/** These have a finite limit where an argument has a pole. */
const SATURATING = new Set<Operation>([
  "min",
  "max",
  "exp",
  "tanh",
  "sech",
  "atan",
  "atan2",
  "<",
  "<=",
]);

/** The argument at whose 0 an operation has a pole, if it has one. */
function poleOf({ op, args: [first, second] }: Call): number | undefined {
  if (op === "/") return 1;
  const isInverse = op === "pow" && typeof second === "number" && second < 0;
  return typeof first !== "number" && (isInverse || op.startsWith("log")) ? 0 : undefined;
}

/**
 * Declares `fn name(x, y, t)`, which returns one formula's value, or a vector of two. One that `restsAtPoles` is 0
 * where it divides by 0. That is found from the arguments, since a compiler may assume that no result is NaN.
 */
export function formulaFunction(
  name: string,
  expressions: Expression[],
  restsAtPoles = false,
): string {
  const calls = callsOf(...expressions);
  const places = new Map(calls.map((node, i) => [node, i]));
  const spell = spellings();
  const nameOf = (node: Expression): string => {
    if (typeof node === "object") return `v${places.get(node)}`;
    return typeof node === "number" ? f32(node) : node;
  };
  const isAtPole = (node: Expression): string =>
    typeof node === "object" ? `pole${places.get(node)}` : "false";
  const code = (node: Call): string => {
    const [{ op, args }, pole] = [node, restsAtPoles ? poleOf(node) : undefined];
    const names = args
      .map(nameOf)
      .map((own, k) => (k === pole ? `select(${own}, 1e-18, ${own} == 0.0)` : own));
    const [, exponent] = args;
    const isWhole = typeof exponent === "number" && Number.isInteger(exponent);
    if (op === "pow" && isWhole && Math.abs(exponent) <= 16) {
      const product = ["1.0", ...indices(Math.abs(exponent)).map(() => names[0])].join(" * ");
      return exponent < 0 ? `1.0 / (${product})` : product;
    }
    return spell[op](...(names as [string, string, string]));
  };
  const poleTest = (node: Call): string => {
    const [{ op, args }, pole] = [node, poleOf(node)];
    const inherited = args.map(isAtPole);
    if (op === "where")
      return `select(${inherited[1]}, ${inherited[2]}, ${nameOf(args[0])} == 0.0)`;
    if (SATURATING.has(op)) return "false";
    return [...inherited, ...(pole === undefined ? [] : [`(${nameOf(args[pole])} == 0.0)`])].join(
      " | ",
    );
  };
  const lines = calls.map(
    (node, i) =>
      `let v${i}: f32 = ${code(node)};${restsAtPoles ? ` let pole${i} = ${poleTest(node)};` : ""}`,
  );
  const results = expressions.map((node) =>
    restsAtPoles ? `select(${nameOf(node)}, 0.0, ${isAtPole(node)})` : nameOf(node),
  );
  const type = expressions.length > 1 ? "vec2f" : "f32";
  return `
fn ${name}(x: f32, y: f32, t: f32) -> ${type} {
  ${lines.join("\n  ")}
  return ${type}(${results.join(", ")});
}`;
}
