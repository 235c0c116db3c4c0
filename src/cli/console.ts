/** Results go to standard output; notices and progress to standard error. */
import process from "node:process";
import { SingleBar } from "cli-progress";
import type { AdapterInfo } from "../backend/backend.ts";
import { dawnFailure } from "../backend/gpu/device.ts";
import type { CommonFlags } from "./flags.ts";
import { unreachedCard } from "./probe.ts";

/** Who hears what a command says. */
export interface Audience {
  notice(message: string): void;
  warn(message: string): void;
  report(flags: CommonFlags, result: object, text: () => string): void;
  /** `text` says where the work is. */
  progress(): { update(part: number, text: string): void; stop(): void };
}

/** A program that drives the commands puts its own in place of these. */
export const audience: Audience = {
  notice: (message) => console.error(message),
  warn: (message) => console.error(`warning: ${message}`),
  report: ({ json }, result, text) =>
    void process.stdout.write(`${json ? JSON.stringify(result) : text()}\n`),
  progress: terminalProgress,
};

export const notice = (message: string): void => audience.notice(message);

export const warn = (message: string): void => audience.warn(message);

export function adapterText({ backend, name, software }: AdapterInfo): string {
  return backend === "cpu" ? name : `WebGPU on ${name}${software ? " (software)" : ""}`;
}

export function announce(adapter: AdapterInfo, { backend = "auto" }: CommonFlags): void {
  const fellBack = backend === "auto" && adapter.backend === "cpu";
  const failure = fellBack ? dawnFailure() : undefined;
  const why = fellBack && !failure ? ", as no hardware GPU was found" : "";
  notice(`Running on ${adapter.backend === "cpu" ? "the " : ""}${adapterText(adapter)}${why}.`);
  if (failure) notice(failure);
  const advice = backend === "cpu" || !adapter.software ? undefined : unreachedCard();
  if (advice) warn(advice);
}

export const report: Audience["report"] = (...args) => audience.report(...args);

export function shown(value: number, digits = 6): string {
  if (Number.isSafeInteger(value)) return String(value);
  const rounded = Number(value.toPrecision(digits));
  return Math.abs(rounded) < 1e-3 || Math.abs(rounded) >= 1e9
    ? rounded.toExponential()
    : String(rounded);
}

export function columns(rows: (string | number)[][]): string {
  const cells = rows.map((row) =>
    row.map((cell) => (typeof cell === "number" ? shown(cell) : cell)),
  );
  const widths: number[] = [];
  for (const row of cells)
    row.forEach((cell, j) => (widths[j] = Math.max(widths[j] ?? 0, cell.length)));
  return cells
    .map((row) =>
      row
        .map((cell, j) => cell.padEnd(widths[j]))
        .join("  ")
        .trimEnd(),
    )
    .join("\n");
}

const TICKS = 1000;
/** In a log, a line this often is enough. */
const LOG_MILLISECONDS = 10_000;

function duration(seconds: number): string {
  if (seconds < 90) return `${Math.ceil(seconds)} s`;
  return seconds < 5400 ? `${Math.round(seconds / 60)} min` : `${(seconds / 3600).toFixed(1)} h`;
}

const placeInRun = (time: number, steps: number): string => `t = ${shown(time, 4)}, step ${steps}`;

/** Shows the way from `start` to `end`. */
export function progressBar(start: number, end: number, describe = placeInRun) {
  const bar = audience.progress();
  return {
    update: (time: number, steps = 0): void =>
      bar.update((time - start) / (end - start), describe(time, steps)),
    stop: (): void => bar.stop(),
  };
}

/** A bar on a terminal, and a line now and then in a log. */
function terminalProgress(): ReturnType<Audience["progress"]> {
  const began = performance.now();
  const bar = process.stderr.isTTY
    ? new SingleBar({
        format: "{bar} {text}",
        barsize: 24,
        clearOnComplete: true,
        linewrap: true,
        gracefulExit: false,
        barCompleteChar: "█",
        barIncompleteChar: "░",
      })
    : undefined;
  let logged = began;
  bar?.start(TICKS, 0, { text: "" });
  return {
    update(part, place) {
      const now = performance.now();
      const left = part > 0 ? `, ${duration(((now - began) / 1000) * (1 / part - 1))} left` : "";
      const text = `${Math.floor(100 * part)}%  ${place}${left}`;
      bar?.update(part * TICKS, { text });
      if (bar || now - logged < LOG_MILLISECONDS) return;
      logged = now;
      notice(text);
    },
    stop: (): void => bar?.stop(),
  };
}
