/** What went wrong, for programs to branch on. */
export type ErrorCode =
  | "bad-input"
  | "no-adapter"
  | "too-large"
  | "blow-up"
  | "aborted"
  | "busy"
  | "destroyed"
  | "device-lost"
  | "gpu-error";

/** Every error that isoarea raises on purpose. The message names the cause and the cure. */
export class IsoareaError extends Error {
  override readonly name = "IsoareaError";
  readonly code: ErrorCode;
  /** The setting at fault, such as `flow.stream`, where there is just one. */
  readonly setting: string | undefined;

  constructor(code: ErrorCode, message: string, options?: { setting?: string; cause?: unknown }) {
    super(message, options);
    this.code = code;
    this.setting = options?.setting;
  }
}

export function badInput(message: string, setting?: string): IsoareaError {
  return new IsoareaError("bad-input", message, { setting });
}

/** Edits, with a swap of neighbours as one, that turn one word into another. */
function editDistance(a: string, b: string): number {
  const rows = [Array.from({ length: b.length + 1 }, (_, j) => j)];
  for (let i = 1; i <= a.length; i++) {
    const row = [i];
    for (let j = 1; j <= b.length; j++) {
      const changed = rows[i - 1][j - 1] + Number(a[i - 1] !== b[j - 1]);
      const isSwap = i > 1 && j > 1 && a[i - 1] === b[j - 2] && a[i - 2] === b[j - 1];
      const swapped = isSwap ? rows[i - 2][j - 2] + 1 : Infinity;
      row.push(Math.min(changed, swapped, rows[i - 1][j] + 1, row[j - 1] + 1));
    }
    rows.push(row);
  }
  return rows[a.length][b.length];
}

/** A sentence that offers the nearest choice, if one is near, and lists them all. */
export function suggest(word: string, choices: readonly string[]): string {
  const typed = word.slice(0, 40).toLowerCase();
  const [nearest] = choices
    .map((choice) => ({ choice, distance: editDistance(typed, choice.toLowerCase()) }))
    .toSorted((a, b) => a.distance - b.distance);
  const isNear = nearest !== undefined && nearest.distance <= Math.max(1, typed.length / 2);
  return `${isNear ? `Did you mean "${nearest.choice}"? ` : ""}The choices are ${choices.join(", ")}.`;
}

/** Returns `value` if it is one of `choices`. */
export function oneOf<T extends string>(setting: string, value: unknown, choices: readonly T[]): T {
  const found = choices.find((choice) => choice === value);
  if (found !== undefined) return found;
  const typed = String(value).slice(0, 40);
  throw badInput(`Unknown ${setting} "${typed}". ${suggest(typed, choices)}`, setting);
}

/** Refuses a mistyped option, which would otherwise be ignored in silence. */
export function checkKeys(owner: string, options: unknown, known: readonly string[]): void {
  if (typeof options !== "object" || options === null) {
    throw badInput(`Give ${owner} as an object with ${known.join(", ")}.`, owner);
  }
  for (const key of Object.keys(options)) oneOf(`${owner} option`, key, known);
}

export function checkCallback(name: string, callback: unknown): void {
  if (callback !== undefined && typeof callback !== "function")
    throw badInput(`${name} must be a function.`, name);
}

export function checkSignal(signal: AbortSignal | undefined): void {
  if (signal !== undefined && typeof signal?.aborted !== "boolean")
    throw badInput(
      "signal must be an AbortSignal, such as an AbortController's .signal.",
      "signal",
    );
}

/** A number as people read it in a message. */
export function brief(value: number): string {
  return String(Number(value.toPrecision(4)));
}

export function destroyedError(): IsoareaError {
  return new IsoareaError("destroyed", "This object was destroyed. Create a new one.");
}

/** A failure to allocate on the host as an error that says so, and any other error as it is. */
export function withMemoryNamed(cause: unknown): unknown {
  if (!(
    cause instanceof RangeError && /allocat|memory|array (?:buffer )?length/i.test(cause.message)
  ))
    return cause;
  return new IsoareaError(
    "too-large",
    "The memory that this needs cannot be had. Use a smaller grid, or fewer members or layers, and lift any limit on memory (ulimit -v).",
    { setting: "grid", cause },
  );
}

/** Hears a warning or a remark. */
export type Notify = (message: string) => void;
