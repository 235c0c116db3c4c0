/**
 * Gives signals, timers and a page their turn. It takes both waits: with timers alone Node may never
 * hear Ctrl-C, as it runs them for as long as any is due, and with immediates alone Deno hears it late.
 */
export function breathe(): Promise<void> {
  type Later = (next: () => void) => void;
  const { setImmediate = ((next) => next()) as Later } = globalThis as { setImmediate?: Later };
  return new Promise((resolve) => setImmediate(() => setTimeout(resolve)));
}
