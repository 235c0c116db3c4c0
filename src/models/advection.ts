/**
 * Advection by a given flow:
 *
 *     ω̇ + J(ω, ψ) = 0, with u = ψ_y, v = −ψ_x and ψ(x, y, t) given.
 */

import { badInput, type Notify } from "../base/errors.ts";
import { FIELD } from "../base/setting.ts";
import { checkValues, isValues } from "../base/values.ts";
import { separate } from "../formula/expression.ts";
import { parseFormula } from "../formula/parse.ts";
import { axesOf, type Boundary, type Grid, resolveGrid } from "../grid/grid.ts";
import { givenFlow } from "./given-flow.ts";
import type { Model } from "./model.ts";
import { edgesOf, onClock, type Stream } from "./stream-edges.ts";

const OPTIONS = {
  stream: {
    type: FIELD,
    help: "ψ, with u = ∂ψ/∂y and v = −∂ψ/∂x: a formula in x, y and t, or a file",
    label: "Stream function ψ(x, y, t)",
  },
};

/** This many cells from 0, float32 places a point only to a thousandth of a cell. */
const FAR_CELLS = 2 ** 14;

/** Opens the edges that the flow crosses, unless the user chose them. */
function settleEdges(stream: Stream, grid: Grid, isChosen: boolean, notify: Notify) {
  const { crossed, mismatched } = edgesOf(stream, grid);
  const [x, y] = grid.boundary.map((boundary, axis): Boundary => {
    const edges = `the edges at the ends of ${"xy"[axis]}`;
    if (boundary === "periodic" && mismatched[axis]) {
      notify(
        `The flow differs between ${edges}, so joining them leaves a seam. Check the boundary and the domain.`,
      );
    }
    if (boundary !== "wall" || !crossed[axis]) return boundary;
    if (!isChosen) {
      notify(
        `The flow crosses ${edges}, so they are fixed, not walls. Set the boundary to choose otherwise.`,
      );
      return "fixed";
    }
    notify(`The flow crosses ${edges}, which are walls. Use the boundary fixed or periodic there.`);
    return boundary;
  });
  const isOpen = [x, y].some((kind, axis) => kind !== "periodic" && crossed[axis]);
  return { grid: { ...grid, boundary: [x, y] } satisfies Grid, isOpen };
}

export const advection: Model<typeof OPTIONS> = {
  options: OPTIONS,
  isSolved: false,
  describe({ stream: source }, options, notify, isSupplied, timing = { start: 0, direction: 1 }) {
    if (isSupplied)
      throw badInput(
        "source contradicts advection, whose field has no sources. Drop it, or choose euler, qg or sqg.",
        "source",
      );
    if (source === undefined) {
      throw badInput(
        'Advection needs a stream function. Give stream, such as "sin(pi*x)*sin(pi*y)", or choose the model euler or qg.',
        "flow.stream",
      );
    }
    const asked = resolveGrid(options, "wall");
    const stream = onClock(
      typeof source === "string"
        ? parseFormula(source, "flow.stream")
        : checkValues("flow.stream", source, asked),
      timing,
    );
    const { grid, isOpen } = settleEdges(stream, asked, options.boundary !== undefined, notify);
    const isFar = axesOf(grid).some(
      ({ origin, spacing }) => Math.abs(origin) > FAR_CELLS * spacing,
    );
    return {
      grid,
      fields: [{ name: "omega", background: 0 }],
      stream,
      isOpen,
      tracers: [],
      keeps: { what: "areas", range: "first", energy: false },
      flowFields: 1,
      flowTransforms: 0,
      flow: (backend) => givenFlow(backend, grid, stream, timing.start),
      warningAbout: (_, isSingle) =>
        isSingle && isFar && !isValues(stream) && !separate(stream)
          ? 'The domain lies so far from 0 that float32 evaluates this stream function poorly. Move the origin, or use the back end "cpu".'
          : undefined,
    };
  },
};
