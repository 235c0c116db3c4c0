/** The case that a dropped field makes in each of its roles. A new run takes the library's defaults. */
import type { Case, Settings } from "isoarea";
import { type FileChoice, followsVelocity } from "../fields.ts";
import { cellularFlow } from "./controls.ts";
import type { Previewed } from "./remote.ts";

/** A vortex as strong as the field's peak turns about twice in this many of its time scales. */
const TURNING_TIMES = 25;

export function asVorticity(initial: FileChoice, { range }: Pick<Previewed, "range">): Case {
  const peak = Math.max(-range.min, range.max) || 1;
  return {
    initial,
    flow: { model: "euler" },
    until: Number((TURNING_TIMES / peak).toPrecision(1)),
  };
}

/** A tracer needs a flow, so it is given one cell to be going on with. */
export function asTracer(
  initial: FileChoice,
  { box, isPlaced }: Pick<Previewed, "box" | "isPlaced">,
): Case {
  return { initial, flow: { stream: cellularFlow(isPlaced ? box : {}) }, until: 1 };
}

export type Part = "tracer" | "stream" | "forcing" | "topography";

/** What a field can be in a run that is under way. */
export function partsOf(settings: Settings, isRunnable: boolean): Part[] {
  const { model } = settings.flow;
  if (followsVelocity(settings)) return ["tracer"];
  if (!isRunnable) return [];
  if (model === "advection") return ["tracer", "stream"];
  return model === "qg" ? ["tracer", "forcing", "topography"] : ["tracer", "forcing"];
}

/** The file sets the size from here on. A tracer is named for its file's variable, where a tracer can be, and replaces none. */
export function asPart(part: Part, source: FileChoice, description: Case): Case {
  const grid = followsVelocity(description)
    ? description.grid
    : { ...description.grid, nx: undefined, ny: undefined };
  if (part !== "tracer")
    return { ...description, grid, flow: { ...description.flow, [part]: source } };
  const stem =
    /^[A-Za-z]\w{0,59}$/.test(source.var ?? "") && source.var !== "array" ? source.var! : "dye";
  let name = stem;
  for (let count = 2; Object.hasOwn(description.tracers ?? {}, name); count++)
    name = `${stem}${count}`;
  return { ...description, grid, tracers: { ...description.tracers, [name]: source } };
}
