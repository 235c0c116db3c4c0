/** Markdown tables for the manual, and the runs that fill them. */
import { createSolver, type SolverOptions } from "../../src/index.ts";
import { device } from "../support/device.ts";

/** On the adapter, unless it names a back end. */
export const start = (options: SolverOptions) =>
  createSolver({ ...(options.backend ? {} : { device }), ...options });

export function figure(value: number): string {
  if (value === 0) return "0";
  return Math.abs(value) >= 0.1
    ? value.toPrecision(3)
    : value
        .toExponential(2)
        .replace(/(\.\d*?)0+e/, "$1e")
        .replace(".e", "e");
}

/** A row for a figure that must not exceed `most`. A miss sets the exit code. */
export function target(name: string, value: number, most: number): string[] {
  if (!(value <= most)) process.exitCode = 1;
  return [name, figure(value), `${value <= most ? "" : "MISSED: "}≤ ${figure(most)}`];
}

/** The same for a target that is known to be out of reach, for a reason that the manual gives. It leaves the exit code alone. */
export function shortfall(name: string, value: number, most: number): string[] {
  return [name, figure(value), `${value <= most ? "" : "known miss: "}≤ ${figure(most)}`];
}

export function printTable(header: string[], rows: string[][]): void {
  console.log(
    `\n${[header, header.map(() => "---"), ...rows].map((row) => `| ${row.join(" | ")} |`).join("\n")}`,
  );
}
