/** The settings: what each shows of a case, and how it changes one. */
import { type Case, presetNames } from "isoarea";
import type { Started } from "./remote.ts";

type Settings = Started["settings"];
type Projection = Exclude<NonNullable<Case["projection"]>, string>;

export interface Control {
  /** The setting's path in a case, which is also what an error names. */
  path: string;
  label: string;
  kind: "choice" | "text" | "formula" | "switch";
  choices?: readonly string[];
  hint?: string;
  /** Nothing hides the control. */
  show(settings: Settings, description: Case): string | undefined;
  change(text: string, description: Case, settings: Settings): Case;
}

export const SIDES = [21, 33, 65, 129, 257, 513, 1025, 2049, 4097]
  .flatMap((side) => (side > 33 ? [side - 1, side] : [side]))
  .concat(8192, 16_384);

/** What is not a number stays text, so that the library's error quotes it. */
function numeric(text: string): number {
  const [, factor] = /^(.*?)\s*\*?\s*(?:pi|π)$/.exec(text) ?? [];
  const value = factor === undefined ? Number(text || NaN) : Number(factor || 1) * Math.PI;
  return (Number.isNaN(value) ? text : value) as number;
}

const optional = (text: string): number | undefined => (text === "" ? undefined : numeric(text));
const shown = (value: number | string | undefined): string | undefined =>
  typeof value === "number" ? String(Number(value.toPrecision(7))) : value;
const both = (a: number, b: number): string => (a === b ? shown(a)! : `${shown(a)}x${shown(b)}`);
const isFile = (initial: Case["initial"]): boolean =>
  typeof initial === "object" && "file" in initial;

function withGrid(description: Case, grid: Case["grid"]): Case {
  return { ...description, grid: { ...description.grid, ...grid } };
}

function withFlow(description: Case, flow: Case["flow"]): Case {
  return { ...description, flow: { ...description.flow, ...flow } };
}

export function projectionOf({ projection = {} }: Case): Projection {
  return typeof projection === "string" ? { method: projection } : projection;
}

function withProjection(description: Case, changes: Projection): Case {
  return { ...description, projection: { ...projectionOf(description), ...changes } };
}

function changeModel(text: string, description: Case, { grid, projection }: Settings): Case {
  const model = text as Settings["flow"]["model"];
  const cell = `sin(2*pi*x/${grid.lx})*sin(2*pi*y/${grid.ly})`;
  const next = {
    ...description,
    projection: projection.method,
    flow: { model, stream: model === "advection" ? cell : undefined },
  };
  return model !== "advection" && grid.boundary.includes("fixed")
    ? withGrid(next, { boundary: "wall" })
    : next;
}

function changeSize(text: string, description: Case, { dt, grid }: Settings): Case {
  const [nx, ny] = text.split(/[x×]/).map((part) => numeric(part.trim()));
  // A fixed step shrinks with the cells, or a finer grid would blow up.
  const scaled = dt && Number(((dt * (grid.nx - 1)) / (Math.max(nx, ny ?? 0) - 1)).toPrecision(3));
  return { ...withGrid(description, { nx, ny }), ...(scaled && { dt: scaled }) };
}

function changeMethod(text: string, description: Case, { projection }: Settings): Case {
  const method = text as Projection["method"];
  return {
    ...description,
    projection: { method, every: method === "none" ? undefined : projection.every },
  };
}

const plain = (path: "scheme" | "stepper", label: string, choices: string[]): Control => ({
  path,
  label,
  kind: "choice",
  choices,
  show: (settings) => settings[path],
  change: (text, description) => ({ ...description, [path]: text }),
});

export const GROUPS: Record<string, Control[]> = {
  Problem: [
    {
      path: "preset",
      label: "Preset",
      kind: "choice",
      choices: presetNames,
      show: (_, { preset = "" }) => preset,
      change: (preset) => ({ preset }),
    },
    {
      path: "flow.model",
      label: "Model",
      kind: "choice",
      choices: ["advection", "euler", "qg"],
      show: ({ flow }) => flow.model,
      change: changeModel,
    },
    {
      path: "grid",
      label: "Size",
      kind: "choice",
      show: ({ grid }, { initial }) => (isFile(initial) ? undefined : both(grid.nx, grid.ny)),
      change: changeSize,
    },
    {
      path: "grid.lx",
      label: "Domain",
      kind: "text",
      hint: "1, 2pi or 2x1",
      show: ({ grid }) => both(grid.lx, grid.ly),
      change(text, description) {
        const [lx, ly] = text.split(/[x×]/).map((part) => numeric(part.trim()));
        return withGrid(description, { lx, ly });
      },
    },
    {
      path: "grid.boundary",
      label: "Boundary",
      kind: "choice",
      choices: ["periodic", "wall", "fixed", "periodic,wall", "wall,periodic"],
      show: ({ grid }) => [...new Set(grid.boundary)].join(),
      change: (text, description) =>
        withGrid(description, {
          boundary: (text.includes(",") ? text.split(",") : text) as Settings["grid"]["boundary"],
        }),
    },
    {
      path: "until",
      label: "End time",
      kind: "text",
      show: ({ until }) => shown(until) ?? "",
      change: (text, description) => ({ ...description, until: numeric(text) }),
    },
    {
      path: "initial",
      label: "Initial field ω(x, y)",
      kind: "formula",
      hint: "A file or a random field. Type a formula to replace it.",
      show: ({ initial }) => (typeof initial === "string" ? initial : ""),
      change: (initial, description) => ({ ...description, initial }),
    },
    {
      path: "flow.stream",
      label: "Stream function ψ(x, y, t)",
      kind: "formula",
      show: ({ flow }) => (typeof flow.stream === "string" ? flow.stream : undefined),
      change: (stream, description) => withFlow(description, { stream }),
    },
    {
      path: "flow.beta",
      label: "β",
      kind: "text",
      show: ({ flow }) => shown(flow.beta),
      change: (text, description) => withFlow(description, { beta: numeric(text) }),
    },
    {
      path: "flow.deformationRadius",
      label: "Deformation radius",
      kind: "text",
      hint: "infinite",
      show: ({ flow }) => (flow.model === "qg" ? (shown(flow.deformationRadius) ?? "") : undefined),
      change: (text, description) => withFlow(description, { deformationRadius: optional(text) }),
    },
  ],
  Method: [
    plain("scheme", "Scheme", ["central", "arakawa", "upwind5", "upwind9", "weno5"]),
    plain("stepper", "Stepper", ["rk2", "rk3", "rk4"]),
    {
      path: "cfl",
      label: "CFL number",
      kind: "text",
      hint: "from the step",
      show: ({ cfl }) => shown(cfl) ?? "",
      change: (text, description) => ({ ...description, dt: undefined, cfl: optional(text) }),
    },
    {
      path: "dt",
      label: "Step",
      kind: "text",
      hint: "follows the flow",
      show: ({ dt }) => shown(dt) ?? "",
      change: (text, description) => ({ ...description, cfl: undefined, dt: optional(text) }),
    },
    {
      path: "projection",
      label: "Projection",
      kind: "choice",
      choices: ["none", "relabel", "rearrange", "shift"],
      show: ({ projection }) => projection.method,
      change: changeMethod,
    },
    {
      path: "projection.every",
      label: "Interval",
      kind: "text",
      hint: "output, auto, or a number of steps",
      show: ({ projection }) => shown(projection.every),
      change: (text, description) => withProjection(description, { every: optional(text) }),
    },
    {
      path: "projection.level",
      label: "Level",
      kind: "text",
      show: ({ projection }) => shown(projection.level),
      change: (text, description) => withProjection(description, { level: numeric(text) }),
    },
    {
      path: "projection.holdEnergy",
      label: "Hold energy",
      kind: "switch",
      show: ({ flow, projection }) =>
        flow.model === "advection" ? undefined : projection.holdEnergy?.toString(),
      change: (text, description) => withProjection(description, { holdEnergy: text === "true" }),
    },
  ],
};
