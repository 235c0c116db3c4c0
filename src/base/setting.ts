/** How a setting is declared. Its TypeScript type, its check, its flag and its control all come from that. */
import { isValues, type Values } from "./values.ts";

/** A field in a file, which the command line reads. The path is relative to the case file. */
export interface FileReference {
  file: string;
  var?: string;
  select?: Record<string, number | string>;
}

export const SPECTRA = ["peaked", "li"] as const;

/** Random phases with |ψ̂| ∝ (κ²(1 + (κ/peak)⁴))^(−½), κ in waves per domain. */
export interface RandomField {
  seed: number;
  /** `li` is the Gaussian field of Li and others instead, whose ω has the spectrum 2 · 7³ (4π²κ² + 49)^(−5/2). */
  spectrum?: (typeof SPECTRA)[number];
  /** Default: 6. */
  peak?: number;
  /** Default: 0.5, or with `li` whatever is drawn. */
  energy?: number;
}

/** A tracer on points of its own, as `openDataset` reads one, for given velocities to carry. NaN marks a gap. */
export interface PlacedField {
  values: Values;
  coordinates?: { x: ArrayLike<number>; y: ArrayLike<number>; spherical?: boolean };
}

export interface Type<T = unknown> {
  kind:
    | "number"
    | "positive"
    | "whole"
    | "choice"
    | "switch"
    | "boundary"
    | "field"
    | "start"
    | "numbers"
    | "named fields"
    | "named numbers"
    | "named lists"
    | "text"
    | "selection"
    | "velocity";
  /** A number that may also be a length of time such as 30d, or a date. */
  takesTime?: boolean;
  /** The words that it takes. A whole number may take some besides. */
  choices?: readonly string[];
  least?: number;
  most?: number;
  /** Never set: it only carries T. */
  value?: T;
}

export const NUMBER: Type<number> = { kind: "number" };
export const POSITIVE: Type<number> = { kind: "positive" };
export const TIME: Type<number | string> = { kind: "number", takesTime: true };
export const DURATION: Type<number | string> = { kind: "positive", takesTime: true };
export const SWITCH: Type<boolean> = { kind: "switch" };
export const FIELD: Type<string | Values | FileReference> = { kind: "field" };
export const START: Type<string | Values | FileReference | RandomField> = {
  kind: "start",
};

export const NUMBERS: Type<number | number[]> = { kind: "numbers" };
export const NAMED_FIELDS: Type<Record<string, string | Values | FileReference>> = {
  kind: "named fields",
};
/** One for all, or one for each name. */
export const NAMED_NUMBERS: Type<number | Record<string, number>> = {
  kind: "named numbers",
  least: 0,
};

export const NAMED_LISTS: Type<Record<string, number[]>> = { kind: "named lists" };

export function listOf(numbers: number | number[] = []): number[] {
  return [numbers].flat();
}

export function whole(least: number, most?: number): Type<number> {
  return { kind: "whole", least, most };
}

export function among<const Word extends string>(choices: readonly Word[]): Type<Word> {
  return { kind: "choice", choices };
}

export interface Setting {
  type: Type;
  help: string;
  /** Its name in the app. Without one it has no control there. */
  label?: string;
  /** What it is when left out, and what it is then in a flow that is solved for. */
  default?: unknown;
  solvedDefault?: unknown;
  /** The default in words, where no value says it. */
  usually?: string;
  /** It has no meaning in a flow that is given. */
  needsSolvedFlow?: boolean;
  /** The flag, if not the key with dashes, and the key that its second number sets, as in `--size 9x5`. */
  flag?: string;
  second?: string;
  /** How its flag's value is shown in the help. */
  placeholder?: string;
  /** A field that may have a plane for each layer. */
  isLayered?: boolean;
  /** A setting beside it that says the same in another way. */
  rival?: string;
}

export type Rows = Record<string, Setting>;

export type ValuesOf<R> = string extends keyof R
  ? object
  : { [Key in keyof R]?: R[Key] extends { type: Type<infer T> } ? T : never };

/** The options of all the models, or of all the projections, as one type. */
export type OptionsOf<Table extends Record<string, { options: Rows }>> = {
  [Name in keyof Table]: (options: ValuesOf<Table[Name]["options"]>) => void;
}[keyof Table] extends (options: infer All) => void
  ? All
  : never;

/** The values that `rows` declare, with defaults for those left out. */
export function withDefaults<V extends object>(rows: Rows, given: V, isSolved = false): V {
  const entries = Object.entries(rows).map(([key, row]) => [
    key,
    Reflect.get(given, key) ?? (isSolved ? row.solvedDefault : undefined) ?? row.default,
  ]);
  return defined(Object.fromEntries(entries) as V);
}

/** A key set to undefined must not hide the value beneath it. */
export function defined<T extends object>(object: T): T {
  return Object.fromEntries(Object.entries(object).filter(([, value]) => value !== undefined)) as T;
}

/** The names of the entries of `table` that have the option `key`. */
export function ownersOf(table: Record<string, { options: Rows }>, key: string): string[] {
  return Object.keys(table).filter((name) => key in table[name].options);
}

export function isFileReference(source: unknown): source is FileReference {
  return typeof source === "object" && source !== null && "file" in source;
}

export function isPlacedField(source: unknown): source is PlacedField {
  return typeof source === "object" && source !== null && isValues(Reflect.get(source, "values"));
}
