/** Lets a command save its work when it is told to stop. */
import { constants } from "node:os";
import process from "node:process";

/** A terminal and npm both pass one Ctrl-C on, so only a later signal means "do not wait". */
const REPEAT_MILLISECONDS = 2000;

type Signal = "SIGINT" | "SIGTERM";

export interface Signals {
  signal: AbortSignal;
  release: () => void;
}

const exitCodeFor = (name: Signal): number => 128 + constants.signals[name];

/** Has the process end, once it is idle, as one that the caught signal had killed. */
export function exitAsStopped({ reason }: AbortSignal): void {
  process.exitCode = exitCodeFor(reason as Signal);
}

/** What stops the command that has caught the signals, if one has, for a program that has no signal to send. */
export const interrupts = new Set<() => void>();

/** Turns the first SIGINT or SIGTERM into an abort, whose reason is the signal's name. */
export function catchSignals(): Signals {
  const controller = new AbortController();
  let firstAt = Infinity;
  const handlers = (["SIGINT", "SIGTERM"] as const).map((name): [Signal, () => void] => [
    name,
    () => {
      if (performance.now() > firstAt + REPEAT_MILLISECONDS) process.exit(exitCodeFor(name));
      firstAt = Math.min(firstAt, performance.now());
      controller.abort(name);
    },
  ]);
  const interrupt = (): void => controller.abort("SIGINT");
  for (const [name, handler] of handlers) process.on(name, handler);
  interrupts.add(interrupt);
  return {
    signal: controller.signal,
    release: () => {
      for (const [name, handler] of handlers) process.off(name, handler);
      interrupts.delete(interrupt);
    },
  };
}
