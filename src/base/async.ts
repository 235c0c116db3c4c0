/** Small helpers for asynchronous work. */

/**
 * Gives signals, timers and a page their turn. It takes both waits: with timers alone Node may never
 * hear Ctrl-C, as it runs them for as long as any is due, and with immediates alone Deno hears it late.
 */
export function yieldToEvents(): Promise<void> {
  type Later = (next: () => void) => void;
  const { setImmediate = ((next) => next()) as Later } = globalThis as { setImmediate?: Later };
  return new Promise((resolve) => setImmediate(() => setTimeout(resolve)));
}

/** Returns a function that runs tasks one after another, in the order that they were given. */
export function serialQueue(): <T>(task: () => T | Promise<T>) => Promise<T> {
  let last: Promise<unknown> = Promise.resolve();
  return (task) => {
    const result = last.then(task);
    last = result.catch(() => {});
    return result;
  };
}
