/** What a run has to show, and what its exact flow keeps, so that physics is never called error. */
import { type Diagnostics, resolveCase, type Settings, type Solver } from "isoarea";
import { rangeOf } from "../colours.ts";
import { followsVelocity } from "../fields.ts";

export interface Quantity {
  /** What the library calls it, or else a name with a space, which no tracer can have. */
  id: string;
  label: string;
  symbol: string;
  /** The flow map gives it between the grid's points. */
  isMapped: boolean;
  /** The exact flow keeps it within its first range. */
  isBound: boolean;
  /** It has a plane for each layer. */
  isLayered: boolean;
  /** The run with no projection has one of its own. */
  isCompared: boolean;
}

export const [POTENTIAL_VORTICITY, DIFFERENCE] = ["potential vorticity", "difference from plain"];

function accepts(settings: Settings, projection: "trim" | "relabel"): boolean {
  try {
    resolveCase({ ...settings, projection, refine: undefined, samples: undefined });
    return true;
  } catch {
    return false;
  }
}

/** Where no projection suits the physics, the default applies none, and a plain run would be the same run. */
export function isProjected(settings: Settings): boolean {
  const { method } = settings.projection;
  if (followsVelocity(settings) || method === "none") return false;
  const isGiven = settings.flow.model === "advection";
  return method !== "auto" || isGiven || accepts(settings, "trim");
}

export async function traitsOf(solver: Solver, first: Diagnostics, compares: boolean) {
  const { settings } = solver;
  const { flow, tracers = {}, diffusivity } = settings;
  const [isCarried, isSolved] = [followsVelocity(settings), flow.model !== "advection"];
  const hasSources = [flow.forcing, flow.stirring, flow.drag, flow.viscosity].some(Boolean);
  const hasOptions = [flow.beta, flow.topography, flow.meanFlow].some(Boolean);
  const { min, max } = rangeOf(hasOptions ? await solver.read("background") : []);
  const hasBackground = min < max;
  const keepsAreas = !isSolved || accepts(settings, "relabel");
  const hasField = !isCarried || settings.initial !== "";
  const mapsField = isCarried || first.mapAreaError !== undefined;
  const mapsTracers = isCarried || first.tracerAreaError !== undefined;

  const plain = { isMapped: false, isBound: false, isLayered: true, isCompared: true };
  const single = { ...plain, isLayered: false, isCompared: false };
  const fieldName = isSolved ? (flow.model === "sqg" ? "Surface buoyancy ω" : "ω") : "The field ω";
  const offered: (Quantity | false)[] = [
    hasField && {
      ...plain,
      id: "omega",
      label: flow.model === "euler" ? "Vorticity ω" : fieldName,
      symbol: "ω",
      isMapped: mapsField,
      isBound: !hasSources && !hasBackground,
    },
    isSolved &&
      mapsField && {
        ...plain,
        id: "omega_smooth",
        label: "ω without the thinnest filaments",
        symbol: "ω",
        isMapped: true,
        isCompared: false,
      },
    hasBackground && {
      ...plain,
      id: POTENTIAL_VORTICITY,
      label: "Potential vorticity q",
      symbol: "q",
      isMapped: mapsField,
      isBound: keepsAreas,
    },
    ...Object.keys(tracers).map((name) => ({
      ...single,
      id: name,
      label: `Tracer ${name}`,
      symbol: name,
      isMapped:
        mapsTracers &&
        !(typeof diffusivity === "object"
          ? new Map(Object.entries(diffusivity)).get(name)
          : diffusivity),
      isBound: true,
    })),
    !isCarried && { ...plain, id: "psi", label: "Stream function ψ", symbol: "ψ" },
    (mapsField || mapsTracers) && {
      ...single,
      id: "ftle",
      label: "Lyapunov exponent",
      symbol: "FTLE",
      isMapped: true,
    },
    compares && {
      ...plain,
      id: DIFFERENCE,
      label: "ω less the plain run's",
      symbol: "Δω",
      isCompared: false,
    },
  ];
  return {
    quantities: offered.filter((quantity) => quantity !== false),
    layers: Math.max(1, [flow.depths ?? []].flat().length),
    isCarried,
    isSolved,
    hasField,
    hasBackground,
    /** The exact flow keeps the areas that `areaError` measures. */
    keepsAreas: keepsAreas && !isCarried,
    keepsEnergy:
      isSolved &&
      !hasSources &&
      new Set([flow.meanFlow ?? 0].flat()).size === 1 &&
      !(flow.topography && flow.meanFlow),
    hasPlainRun: compares,
  };
}

export type Traits = Awaited<ReturnType<typeof traitsOf>>;
