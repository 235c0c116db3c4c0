/** Symbolic derivatives, which give particle tracking its exact velocity. */
import { type Call, call, callsOf, type Expression, type Operation } from "./expression.ts";

type E = Expression;

function add(a: E, b: E): E {
  if (a === 0 || b === 0) return a === 0 ? b : a;
  return call("+", a, b);
}

function times(a: E, b: E): E {
  if (a === 0 || b === 0) return 0;
  if (a === 1 || b === 1) return a === 1 ? b : a;
  return call("*", a, b);
}

const minus = (a: E): E => times(-1, a);
const over = (a: E, b: E): E => call("/", a, b);
const square = (a: E): E => times(a, a);
/** a/b, but 0 at b = 0: the centre of a radial vortex is at rest, not undefined. */
const overOrZero = (a: E, b: E): E => call("where", b, over(a, b), 0);
const arcsineSlope = (a: E): E => over(1, call("sqrt", call("-", 1, square(a))));
const flat = (): E[] => [0, 0];

/** The partial derivatives of f = op(a, b) by each argument. */
const PARTIALS: Record<Exclude<Operation, "where">, (a: E, b: E, f: E) => E[]> = {
  "+": () => [1, 1],
  "-": () => [1, -1],
  "*": (a, b) => [b, a],
  "/": (_, b, f) => [over(1, b), minus(over(f, b))],
  "<": flat,
  "<=": flat,
  sign: flat,
  floor: flat,
  ceil: flat,
  round: flat,
  sin: (a) => [call("cos", a)],
  cos: (a) => [minus(call("sin", a))],
  tan: (_a, _b, f) => [add(1, square(f))],
  asin: (a) => [arcsineSlope(a)],
  acos: (a) => [minus(arcsineSlope(a))],
  atan: (a) => [over(1, add(1, square(a)))],
  atan2: (a, b) => [b, minus(a)].map((top) => overOrZero(top, add(square(a), square(b)))),
  sinh: (a) => [call("cosh", a)],
  cosh: (a) => [call("sinh", a)],
  tanh: (a) => [square(call("sech", a))],
  sech: (a, _, f) => [minus(times(f, call("tanh", a)))],
  exp: (_a, _b, f) => [f],
  log: (a) => [over(1, a)],
  log2: (a) => [over(Math.LOG2E, a)],
  log10: (a) => [over(Math.LOG10E, a)],
  sqrt: (_a, _b, f) => [overOrZero(0.5, f)],
  pow: (a, b, f) => [times(b, call("pow", a, call("-", b, 1))), times(f, call("log", a))],
  abs: (a) => [call("sign", a)],
  min: (a, b) => [call("<=", a, b), call("<", b, a)],
  max: (a, b) => [call("<=", b, a), call("<", a, b)],
  hypot: (a, b, f) => [overOrZero(a, f), overOrZero(b, f)],
  mod: (a, b) => [1, minus(call("floor", over(a, b)))],
  j0: (a) => [minus(call("j1", a))],
  j1: (a, _, f) => [call("where", a, call("-", call("j0", a), over(f, a)), 0.5)],
};

export function derivative(expression: Expression, by: "x" | "y"): Expression {
  const known = new Map<Call, E>();
  const of = (node: E): E => (typeof node === "object" ? known.get(node)! : Number(node === by));
  for (const node of callsOf(expression)) {
    const [a, b, c] = node.args;
    if (node.op === "where") {
      known.set(node, call("where", a, of(b), of(c)));
    } else {
      const partials = PARTIALS[node.op](a, b, node);
      known.set(node, node.args.map((arg, i) => times(partials[i], of(arg))).reduce(add));
    }
  }
  return of(expression);
}
