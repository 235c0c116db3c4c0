/** A parsed formula, and the operations that it may hold. */

/** Jₙ(x) from Bessel's integral. The midpoint rule is exact to rounding on a periodic integrand. */
function bessel(order: number, x: number): number {
  const nodes = 24 + Math.min(Math.ceil(Math.abs(x)), 1000);
  let sum = 0;
  for (let i = 0; i < nodes; i++) {
    const angle = (Math.PI * (i + 0.5)) / nodes;
    sum += Math.cos(order * angle - x * Math.sin(angle));
  }
  return sum / nodes;
}

/** A function's arity is its `length`. */
export const FUNCTIONS = {
  sin: Math.sin,
  cos: Math.cos,
  tan: Math.tan,
  asin: Math.asin,
  acos: Math.acos,
  atan: Math.atan,
  atan2: Math.atan2,
  sinh: Math.sinh,
  cosh: Math.cosh,
  tanh: Math.tanh,
  sech: (a: number) => 1 / Math.cosh(a),
  exp: Math.exp,
  log: Math.log,
  log2: Math.log2,
  log10: Math.log10,
  sqrt: Math.sqrt,
  pow: Math.pow,
  abs: Math.abs,
  sign: Math.sign,
  floor: Math.floor,
  ceil: Math.ceil,
  round: (a: number) => Math.floor(a + 0.5),
  min: (a: number, b: number) => Math.min(a, b),
  max: (a: number, b: number) => Math.max(a, b),
  hypot: (a: number, b: number) => Math.sqrt(a * a + b * b),
  mod: (a: number, b: number) => a - b * Math.floor(a / b),
  j0: (a: number) => bessel(0, a),
  j1: (a: number) => bessel(1, a),
  where: (test: number, a: number, b: number) => (test === 0 ? b : a),
};

const OPERATORS = {
  "+": (a: number, b: number) => a + b,
  "-": (a: number, b: number) => a - b,
  "*": (a: number, b: number) => a * b,
  "/": (a: number, b: number) => a / b,
  "<": (a: number, b: number) => Number(a < b),
  "<=": (a: number, b: number) => Number(a <= b),
};

export type Operation = keyof typeof FUNCTIONS | keyof typeof OPERATORS;
export type Variable = "x" | "y" | "t";
export interface Call {
  readonly op: Operation;
  readonly args: readonly Expression[];
}
export type Expression = number | Variable | Call;

export const OPERATIONS: Record<Operation, (a: number, b: number, c: number) => number> = {
  ...FUNCTIONS,
  ...OPERATORS,
};

/** Builds a call, working it out at once where the arguments are numbers. */
export function call(op: Operation, ...args: Expression[]): Expression {
  if (!args.every((arg) => typeof arg === "number")) return { op, args };
  return OPERATIONS[op](args[0], args[1], args[2]);
}

/** Every distinct call in the expressions, each after its arguments. */
export function callsOf(...expressions: Expression[]): Call[] {
  const calls = new Set<Call>();
  const visit = (node: Expression): void => {
    if (typeof node !== "object" || calls.has(node)) return;
    node.args.forEach(visit);
    calls.add(node);
  };
  expressions.forEach(visit);
  return [...calls];
}

export function uses(expression: Expression, variable: Variable): boolean {
  return expression === variable || callsOf(expression).some(({ args }) => args.includes(variable));
}

/** The formula with `time` in place of t. */
export function withTime(expression: Expression, time: Expression): Expression {
  const made = new Map<Expression, Expression>([["t", time]]);
  for (const own of time === "t" ? [] : callsOf(expression))
    made.set(own, call(own.op, ...own.args.map((arg) => made.get(arg) ?? arg)));
  return made.get(expression) ?? expression;
}

/** A formula as numbers, for a fingerprint. */
export function encoded(expression: Expression): number[] {
  const calls = callsOf(expression);
  const places = new Map(calls.map((own, i) => [own, i]));
  const numbersOf = (part: Expression | Operation): number[] =>
    typeof part === "string"
      ? Array.from(part, (letter) => letter.charCodeAt(0))
      : [typeof part === "number" ? part : places.get(part)! + 0.5];
  return [expression, ...calls.flatMap(({ op, args }) => [op, ...args])].flatMap(numbersOf);
}

/** Splits a formula into shape(x, y) × amplitude(t), where it is written as such a product. */
export function separate(node: Expression): [shape: Expression, amplitude: Expression] | undefined {
  if (!uses(node, "t")) return [node, 1];
  if (!uses(node, "x") && !uses(node, "y")) return [1, node];
  if (typeof node !== "object" || (node.op !== "*" && node.op !== "/")) return undefined;
  const [left, right] = node.args.map(separate);
  return left && right && [call(node.op, left[0], right[0]), call(node.op, left[1], right[1])];
}
