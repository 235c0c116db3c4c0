import { expect, test } from "vitest";
import { derivative } from "../../src/formula/derivative.ts";
import { tabulate } from "../../src/formula/evaluate.ts";
import { FUNCTIONS, separate } from "../../src/formula/expression.ts";
import { parseFormula } from "../../src/formula/parse.ts";

const parse = (text) => parseFormula(text, "initial");
const at = (expression, x = 0.3, y = 0.7, t = 2) =>
  tabulate(expression, Float64Array.of(x), Float64Array.of(y), t)[0];

test.each([
  ["1 + 2*3 - 4/8", 6.5],
  ["-2^2", -4],
  ["2^-1", 0.5],
  ["2^3^2", 512],
  ["2**3*2", 16],
  ["8/4/2", 1],
  ["1e-1 + .5 + 2.", 2.6],
  ["−x × π", -0.3 * Math.PI],
  ["x*y*t", 0.42],
  ["where(x > y, 1, 5) + (x <= 0.3)", 6],
  ["min(3, x, y)", 0.3],
  ["mod(-1, 3)", 2],
  ["j0(2.404825557695773)", 0],
  ["j1(1)", 0.4400505857449335],
])("%s is %d", (text, value) => {
  expect(at(parse(text))).toBeCloseTo(value, 12);
});

test.each([
  [
    "sin(pi*x)*sn(y)",
    /column 11: "sn" is unknown\. Did you mean "sin"\?.*\n {2}sin\(pi\*x\)\*sn\(y\)\n {12}\^/s,
  ],
  ["sin(x", /column 6: a "\)" is missing/],
  ["2x", /column 2: an operator is missing/],
  ["x +", /column 4: a number, a name/],
  ["atan2(x)", /takes 2 arguments, not 1/],
  ["0 < x < 1", /\(a < b\)\*\(b < c\)/],
  ["constructor(x)", /unknown/],
  ["x; process.exit()", /column 2/],
  ["(".repeat(100), /nests more than 64/],
  ["x+".repeat(3000), /limit is 4000/],
])("%s is refused, and says where", (text, message) => {
  expect(() => parse(text)).toThrow(message);
});

test.each([...Object.keys(FUNCTIONS), "/"])("the derivative of %s matches a difference", (name) => {
  const args = ["x*y + 0.2", "x + y^2", "x^3"].slice(0, FUNCTIONS[name]?.length);
  const formula = parse(name === "/" ? `(${args[0]})/(${args[1]})` : `${name}(${args.join(",")})`);
  const h = 1e-6;
  expect(at(derivative(formula, "x"))).toBeCloseTo(
    (at(formula, 0.3 + h) - at(formula, 0.3 - h)) / (2 * h),
    7,
  );
  expect(at(derivative(formula, "y"))).toBeCloseTo(
    (at(formula, 0.3, 0.7 + h) - at(formula, 0.3, 0.7 - h)) / (2 * h),
    7,
  );
});

test("a product separates into a shape and an amplitude, and a travelling wave does not", () => {
  const formula = parse("-sin(x)*cos(t)*y/(1 + t)");
  const [shape, amplitude] = separate(formula)!;
  expect(at(shape, 0.3, 0.7, NaN) * at(amplitude, NaN, NaN)).toBeCloseTo(at(formula), 14);
  expect(separate(parse("sin(x - t)"))).toBeUndefined();
});
