/** Formulas in float64, a whole row at a time so that interpreting them costs little. */
import { axesOf, coordinatesOf, type Grid } from "../grid/grid.ts";
import { callsOf, type Expression, type Operation, OPERATIONS } from "./expression.ts";

/** A value for each point, or just one for all. */
export type Inputs = Record<"x" | "y" | "t", Float64Array>;

const UNUSED = new Float64Array(1);

function apply(
  op: Operation,
  out: Float64Array,
  [a, b = UNUSED, c = UNUSED]: Float64Array[],
): void {
  // A mask of 0 pins the index of an argument that has one value.
  const ma = a.length > 1 ? -1 : 0;
  const mb = b.length > 1 ? -1 : 0;
  const mc = c.length > 1 ? -1 : 0;
  const n = out.length;
  // The commonest operations have loops of their own, as a call through the table boxes each number.
  if (op === "*") for (let i = 0; i < n; i++) out[i] = a[i & ma] * b[i & mb];
  else if (op === "+") for (let i = 0; i < n; i++) out[i] = a[i & ma] + b[i & mb];
  else if (op === "-") for (let i = 0; i < n; i++) out[i] = a[i & ma] - b[i & mb];
  else if (op === "/") for (let i = 0; i < n; i++) out[i] = a[i & ma] / b[i & mb];
  else if (op === "sin") for (let i = 0; i < n; i++) out[i] = Math.sin(a[i & ma]);
  else if (op === "cos") for (let i = 0; i < n; i++) out[i] = Math.cos(a[i & ma]);
  else if (op === "pow") for (let i = 0; i < n; i++) out[i] = Math.pow(a[i & ma], b[i & mb]);
  else {
    const f = OPERATIONS[op];
    for (let i = 0; i < n; i++) out[i] = f(a[i & ma], b[i & mb], c[i & mc]);
  }
}

export interface Program {
  /** One array for each expression, of one value where that does not vary. */
  results: Float64Array[];
  /** Works out again whatever depends on the named inputs; with none named, everything. */
  run(...changed: (keyof Inputs)[]): void;
}

/** Binds expressions to input arrays, which the caller changes between runs. */
export function compile(expressions: Expression[], inputs: Inputs): Program {
  interface Slot {
    values: Float64Array;
    needs: Set<string>;
  }
  const slots = new Map<Expression, Slot>();
  const slotOf = (node: Expression): Slot => {
    if (typeof node === "number") return { values: Float64Array.of(node), needs: new Set() };
    if (typeof node === "string") return { values: inputs[node], needs: new Set([node]) };
    return slots.get(node)!;
  };
  const steps = callsOf(...expressions).map((node) => {
    const from = node.args.map(slotOf);
    const args = from.map(({ values }) => values);
    const values = new Float64Array(Math.max(...args.map(({ length }) => length)));
    const needs = new Set(from.flatMap((slot) => [...slot.needs]));
    slots.set(node, { values, needs });
    return { op: node.op, values, needs, args };
  });
  return {
    results: expressions.map((node) => slotOf(node).values),
    run(...changed) {
      for (const { op, values, needs, args } of steps) {
        if (changed.length === 0 || changed.some((name) => needs.has(name)))
          apply(op, values, args);
      }
    },
  };
}

/** The formula at every pairing of `xs` and `ys`, row after row. */
export function tabulate(
  expression: Expression,
  xs: Float64Array,
  ys: Float64Array,
  time: number,
  out: Float64Array = new Float64Array(xs.length * ys.length),
): Float64Array {
  const y = new Float64Array(1);
  const program = compile([expression], { x: xs, y, t: Float64Array.of(time) });
  const [row] = program.results;
  for (let j = 0; j < ys.length; j++) {
    y[0] = ys[j];
    if (j === 0) program.run();
    else program.run("y");
    if (row.length > 1) out.set(row, j * xs.length);
    else out.fill(row[0], j * xs.length, (j + 1) * xs.length);
  }
  return out;
}

export function sample(expression: Expression, grid: Grid, time = 0): Float64Array {
  const [xs, ys] = axesOf(grid).map(coordinatesOf);
  return tabulate(expression, xs, ys, time);
}

/** A formula in t alone, as a function. */
export function functionOfTime(expression: Expression): (time: number) => number {
  const t = new Float64Array(1);
  const program = compile([expression], { x: UNUSED, y: UNUSED, t });
  return (time) => {
    t[0] = time;
    program.run();
    return program.results[0][0];
  };
}

/** Whether some part of the expressions is finite in float64 but not in float32, at a sample of the domain. */
export function overflowsSingle(expressions: Expression[], grid: Grid, time = 0): boolean {
  const [xs, ys] = axesOf({ ...grid, nx: 34, ny: 34, boundary: ["wall", "wall"] }).map(
    coordinatesOf,
  );
  const x = Float64Array.from({ length: xs.length * ys.length }, (_, i) => xs[i % xs.length]);
  const y = x.map((_, i) => ys[Math.floor(i / xs.length)]);
  const program = compile(callsOf(...expressions), { x, y, t: Float64Array.of(time) });
  program.run();
  const overflows = (value: number): boolean =>
    Number.isFinite(value) && !Number.isFinite(Math.fround(value));
  return program.results.some((values) => values.some(overflows));
}

export function overflowMessage(setting: string): string {
  return `Part of the formula for ${setting} overflows in float32, which WebGPU works in, though not in float64. Write it so that no part passes 3e38, as abs(a) + log(1 + exp(-2*abs(a))) - log(2) does for log(cosh(a)), or use the back end "cpu".`;
}
