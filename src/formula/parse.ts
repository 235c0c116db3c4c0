/** Formulas, by precedence climbing. Written here so that every error can point at its place. */
import { badInput, suggest } from "../base/errors.ts";
import { call, type Expression, FUNCTIONS } from "./expression.ts";

const MOST_CHARACTERS = 4000;
const MOST_DEPTH = 64;

const NAMES = new Map<string, Expression>([
  ["x", "x"],
  ["y", "y"],
  ["t", "t"],
  ["pi", Math.PI],
  ["e", Math.E],
]);

type Combine = (a: Expression, b: Expression) => Expression;
const POWER = 5;
const SIGN = 4;
const COMPARISON = 1;
const BINARY = new Map<string, [precedence: number, combine: Combine]>([
  ["<", [COMPARISON, (a, b) => call("<", a, b)]],
  ["<=", [COMPARISON, (a, b) => call("<=", a, b)]],
  [">", [COMPARISON, (a, b) => call("<", b, a)]],
  [">=", [COMPARISON, (a, b) => call("<=", b, a)]],
  ["+", [2, (a, b) => call("+", a, b)]],
  ["-", [2, (a, b) => call("-", a, b)]],
  ["*", [3, (a, b) => call("*", a, b)]],
  ["/", [3, (a, b) => call("/", a, b)]],
  ["^", [POWER, (a, b) => call("pow", a, b)]],
  ["**", [POWER, (a, b) => call("pow", a, b)]],
]);

const TOKEN = /(?:\d+\.?\d*|\.\d+)(?:[eE][+-]?\d+)?|[A-Za-z_]\w*|\*\*|[<>]=|\S/gu;

/** Characters that arrive when a formula is pasted from a paper. Each stays one character long. */
function plain(text: string): string {
  return text.replaceAll("−", "-").replaceAll(/[×·]/g, "*").replaceAll(/\s/g, " ");
}

function isFunction(name: string): name is keyof typeof FUNCTIONS {
  return Object.hasOwn(FUNCTIONS, name);
}

class Parser {
  readonly #text: string;
  readonly #setting: string;
  readonly #tokens: RegExpExecArray[];
  #next = 0;

  constructor(text: string, setting: string) {
    this.#text = plain(text);
    this.#setting = setting;
    this.#tokens = [...this.#text.matchAll(TOKEN)];
  }

  get #token(): string {
    return this.#tokens[this.#next]?.[0] ?? "";
  }

  #fail(problem: string, at = this.#next): never {
    const column = this.#tokens[at]?.index ?? this.#text.length;
    const from = Math.max(0, column - 50);
    const excerpt = this.#text.slice(from, column + 25).replaceAll(/\p{Cc}/gu, "?");
    throw badInput(
      `In the formula for ${this.#setting}, at column ${column + 1}: ${problem}\n` +
        `  ${excerpt}\n  ${" ".repeat(column - from)}^`,
      this.#setting,
    );
  }

  #accept(token: string): boolean {
    const found = this.#token === token;
    if (found) this.#next++;
    return found;
  }

  #expect(token: "" | ")"): void {
    if (this.#accept(token)) return;
    if (this.#token === "") this.#fail('a ")" is missing.');
    if (/^[\w(π]/.test(this.#token)) this.#fail('an operator is missing; write products with "*".');
    this.#fail("this character does not belong here.");
  }

  whole(): Expression {
    const expression = this.#binary(0, 0);
    this.#expect("");
    return expression;
  }

  #binary(least: number, depth: number): Expression {
    if (depth > MOST_DEPTH) this.#fail(`it nests more than ${MOST_DEPTH} deep; simplify it.`);
    let left = this.#operand(depth);
    let compared = false;
    for (;;) {
      const [precedence, combine] = BINARY.get(this.#token) ?? [-1];
      if (combine === undefined || precedence < least) return left;
      if (precedence === COMPARISON && compared) this.#fail("write a < b < c as (a < b)*(b < c).");
      compared = precedence === COMPARISON;
      this.#next++;
      left = combine(left, this.#binary(precedence === POWER ? POWER : precedence + 1, depth + 1));
    }
  }

  #operand(depth: number): Expression {
    if (this.#accept("-")) return call("*", -1, this.#binary(SIGN, depth + 1));
    if (this.#accept("+")) return this.#binary(SIGN, depth + 1);
    if (this.#accept("π")) return Math.PI;
    if (this.#accept("(")) {
      const inner = this.#binary(0, depth + 1);
      this.#expect(")");
      return inner;
    }
    const token = this.#token;
    if (!/^(\w|\.\d)/.test(token)) this.#fail('a number, a name or "(" belongs here.');
    const at = this.#next++;
    if (/^[\d.]/.test(token)) return Number(token);
    if (isFunction(token)) return this.#call(token, at, depth);
    const choices = this.#token === "(" ? Object.keys(FUNCTIONS) : [...NAMES.keys()];
    const shown = token.slice(0, 40);
    return NAMES.get(token) ?? this.#fail(`"${shown}" is unknown. ${suggest(token, choices)}`, at);
  }

  #call(name: keyof typeof FUNCTIONS, at: number, depth: number): Expression {
    if (!this.#accept("(")) this.#fail(`${name} needs brackets, as in ${name}(x).`, at);
    const args: Expression[] = [];
    do args.push(this.#binary(0, depth + 1));
    while (this.#accept(","));
    this.#expect(")");
    const arity = FUNCTIONS[name].length;
    if ((name === "min" || name === "max") && args.length > arity) {
      return args.reduce((a, b) => call(name, a, b));
    }
    if (args.length !== arity) {
      this.#fail(`${name} takes ${arity} argument${arity > 1 ? "s" : ""}, not ${args.length}.`, at);
    }
    return call(name, ...args);
  }
}

/** Parses a formula in x, y and t. `setting` names it in errors. */
export function parseFormula(text: string, setting: string): Expression {
  if (text.length > MOST_CHARACTERS) {
    throw badInput(
      `The formula for ${setting} has ${text.length} characters; the limit is ${MOST_CHARACTERS}. Give the field as an array or a file.`,
      setting,
    );
  }
  return new Parser(text, setting).whole();
}
