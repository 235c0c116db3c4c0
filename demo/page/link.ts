/** A case as a link, and as a command line. */
import type { Case } from "isoarea";
import { projectionOf } from "./controls.ts";

const PREFIX = "#case=";

export function caseInLink(): unknown {
  return location.hash.startsWith(PREFIX)
    ? JSON.parse(decodeURIComponent(location.hash.slice(PREFIX.length)))
    : undefined;
}

export function putInLink(description: Case): void {
  history.replaceState(null, "", PREFIX + encodeURIComponent(JSON.stringify(description)));
}

function quoted(word: string): string {
  return /^[\w.,=/+-]+$/.test(word) ? word : `'${word.replaceAll("'", String.raw`'\''`)}'`;
}

const two = (first?: number, second?: number): string | number | undefined =>
  second === undefined ? first : `${first ?? 0}x${second}`;

function initialFlags({ initial }: Case): Record<string, string | number | undefined> {
  if (typeof initial !== "object" || ArrayBuffer.isView(initial))
    return { initial: typeof initial === "string" ? initial : undefined };
  if ("seed" in initial) return { seed: initial.seed };
  const select = Object.entries(initial.select ?? {}).map((entry) => entry.join("="));
  return { initial: initial.file, var: initial.var, select: select.join() || undefined };
}

export function commandOf(description: Case): string {
  const { preset, grid = {}, flow = {}, scheme, stepper, dt, cfl, until } = description;
  const { method, every, passes, area, level, holdEnergy } = projectionOf(description);
  const flags = {
    model: flow.model,
    ...initialFlags(description),
    stream: typeof flow.stream === "string" ? flow.stream : undefined,
    beta: flow.beta,
    "deformation-radius": flow.deformationRadius,
    size: two(grid.nx, grid.ny),
    domain: two(grid.lx, grid.ly),
    origin: grid.x0 || grid.y0 ? two(grid.x0, grid.y0 ?? 0) : undefined,
    boundary: grid.boundary?.toString(),
    scheme,
    stepper,
    dt,
    cfl,
    until,
    projection: method,
    every,
    passes,
    area,
    level,
  };
  const words = Object.entries(flags).flatMap(([name, value]) =>
    value === undefined ? [] : [`--${name}`, String(value)],
  );
  const energy =
    holdEnergy === undefined ? [] : [holdEnergy ? "--hold-energy" : "--no-hold-energy"];
  return ["isoarea", "run", ...(preset ? [preset] : []), ...words, ...energy, "--out", "run.nc"]
    .map(quoted)
    .join(" ");
}
