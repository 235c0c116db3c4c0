import { COURANT_LIMIT } from "../backend/stencils.ts";
import { badInput } from "../base/errors.ts";
import { checkValues, isValues, type Values } from "../base/values.ts";
import { parseFormula } from "../formula/parse.ts";
import { type Boundary, type Grid, resolveGrid } from "../grid/grid.ts";
import { checkEstimate } from "../grid/mesh.ts";
import { edgesOf, type Stream } from "../models/stream-edges.ts";
/** Fills in a case's defaults, and refuses settings that contradict each other. */
import type { Case, FileReference, ProjectionMethod, ProjectionOptions, Settings } from "./case.ts";
import { defined, projectionOptions, withPreset } from "./merge.ts";
import { parseCase } from "./schema.ts";

type Notify = (message: string) => void;

const DEFAULT_SIZE = 128;
/** The default step, as a share of the scheme's stability limit. */
const DEFAULT_SAFETY = 0.45;

export function isFileReference(source: unknown): source is FileReference {
  return typeof source === "object" && source !== null && "file" in source;
}

function refuseFile<T>(source: T | FileReference, setting: string): T {
  if (!isFileReference(source)) return source;
  throw badInput(
    `${setting} names a file, which only the command line opens. Read it with openDataset and pass its values.`,
    setting,
  );
}

export function streamOf(stream: string | Values, grid: Grid): Stream {
  return isValues(stream)
    ? checkValues("flow.stream", stream, grid)
    : parseFormula(stream, "flow.stream");
}

function resolveFlow({ flow = {} }: Case): Settings["flow"] {
  const { model = "advection", beta, deformationRadius } = flow;
  const stream = refuseFile(flow.stream, "flow.stream");
  if (model === "advection" && stream === undefined) {
    throw badInput(
      'Advection needs a stream function. Give stream, such as "sin(pi*x)*sin(pi*y)", or choose the model euler or qg.',
      "flow.stream",
    );
  }
  if (model !== "advection" && stream !== undefined) {
    throw badInput(
      `stream contradicts the model ${model}, which finds its own stream function from the vorticity. Drop one of them.`,
      "flow.stream",
    );
  }
  for (const [name, value] of Object.entries({ beta, deformationRadius })) {
    if (model === "qg" || value === undefined) continue;
    throw badInput(
      `${name} belongs to the model qg, not ${model}. Drop it, or choose qg.`,
      `flow.${name}`,
    );
  }
  return defined({
    model,
    stream,
    beta: model === "qg" ? (beta ?? 0) : undefined,
    deformationRadius,
  });
}

/** Gives the grid, and whether the flow passes through an edge that is not periodic. */
function resolveDomain(input: Case, flow: Settings["flow"], notify: Notify): [Grid, boolean] {
  const { nx, ...options } = input.grid ?? {};
  if (nx === undefined && [input.initial, flow.stream].some(isValues)) {
    throw badInput("A field given as values needs its size: grid: { nx, ny }.", "grid");
  }
  const grid = resolveGrid(
    { nx: nx ?? DEFAULT_SIZE, ...options },
    flow.stream === undefined ? "periodic" : "wall",
  );
  if (flow.stream === undefined) {
    if (!grid.boundary.includes("fixed")) return [grid, false];
    throw badInput(
      `The boundary fixed contradicts the model ${flow.model}, which has no flow through its edges. Use periodic or wall.`,
      "grid.boundary",
    );
  }
  const { crossed, mismatched } = edgesOf(streamOf(flow.stream, grid), grid);
  const [x, y] = grid.boundary.map((boundary, axis): Boundary => {
    const edges = `the edges at the ends of ${"xy"[axis]}`;
    if (boundary === "periodic" && mismatched[axis]) {
      notify(
        `The flow differs between ${edges}, so joining them leaves a seam. Check the boundary and the domain.`,
      );
    }
    if (boundary !== "wall" || !crossed[axis]) return boundary;
    if (options.boundary === undefined) {
      notify(
        `The flow crosses ${edges}, so they are fixed, not walls. Set the boundary to choose otherwise.`,
      );
      return "fixed";
    }
    notify(`The flow crosses ${edges}, which are walls. Use the boundary fixed or periodic there.`);
    return boundary;
  });
  return [
    { ...grid, boundary: [x, y] },
    [x, y].some((kind, axis) => kind !== "periodic" && crossed[axis]),
  ];
}

const OPTIONS_OF: Record<ProjectionMethod, Exclude<keyof ProjectionOptions, "method">[]> = {
  none: [],
  rearrange: ["every", "holdEnergy"],
  relabel: ["every", "holdEnergy", "passes", "area"],
  shift: ["every", "level"],
};

function resolveProjection(
  asked: ProjectionOptions,
  { grid, flow }: Pick<Settings, "grid" | "flow">,
  isOpen: boolean,
  notify: Notify,
): Settings["projection"] {
  const wrapsBeta = Boolean(flow.beta) && grid.boundary[1] === "periodic";
  const isAsked = Object.keys(asked).length > 0;
  const { method = !isAsked && (wrapsBeta || isOpen) ? "none" : "relabel", ...options } = asked;
  if (isOpen && !isAsked) {
    notify(
      "Areas can leave through the edges, so nothing is projected. Ask for a projection if the field stays clear of them.",
    );
  }
  if (wrapsBeta && method !== "none") {
    throw badInput(
      "With beta, areas belong to the total potential vorticity ω + βy, which does not repeat along a periodic y, so there is nothing to project onto. Put walls along y (boundary periodic,wall), or use the projection none.",
      "projection",
    );
  }
  for (const [name, value] of Object.entries(options)) {
    if (OPTIONS_OF[method].some((known) => known === name) || value === false) continue;
    if (name === "every") notify("every has no effect with the projection none.");
    else
      throw badInput(
        `${name} does not apply to the projection ${method}. Drop one of them.`,
        `projection.${name}`,
      );
  }
  if (options.holdEnergy && flow.model === "advection") {
    throw badInput(
      "holdEnergy contradicts advection, whose flow is given. Drop it, or choose euler or qg.",
      "projection.holdEnergy",
    );
  }
  checkEstimate({ grid }, options.area ?? "linear", "projection.area");
  // Linear triangles overstate thin filaments, which adds circulation, and energy with it.
  const isSolved = flow.model !== "advection";
  const full = {
    every: "output",
    holdEnergy: isSolved,
    passes: isSolved ? 2 : 1,
    area: isSolved ? "cubic" : "linear",
    level: 0,
    ...options,
  } as const;
  return { method, ...Object.fromEntries(OPTIONS_OF[method].map((name) => [name, full[name]])) };
}

/** Checks a case and fills in its preset and defaults. Resolving the result changes nothing. */
export function resolveCase(raw: Case, notify: Notify = () => {}): Settings {
  const input = withPreset(parseCase(raw));
  const initial = refuseFile(input.initial, "initial");
  if (initial === undefined) {
    throw badInput(
      "There is no initial field. Give initial as a formula, a file or values, or name a preset.",
      "initial",
    );
  }
  if (typeof initial === "string") parseFormula(initial, "initial");
  const { scheme = "upwind9", stepper = "rk3", dt, until, saveEvery } = input;
  if (dt !== undefined && input.cfl !== undefined) {
    throw badInput("dt and cfl both set the step. Give one of them.", "dt");
  }
  const safeCfl = Number((DEFAULT_SAFETY * COURANT_LIMIT[scheme][stepper]).toFixed(2));
  const cfl = dt === undefined ? (input.cfl ?? safeCfl) : undefined;
  const flow = resolveFlow(input);
  const [grid, isOpen] = resolveDomain(input, flow, notify);
  const projection = resolveProjection(
    projectionOptions(input.projection),
    { grid, flow },
    isOpen,
    notify,
  );
  return defined({ grid, initial, flow, scheme, stepper, dt, cfl, until, saveEvery, projection });
}
