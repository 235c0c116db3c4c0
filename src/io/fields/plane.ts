/** Finds a variable's horizontal slice and its coordinates, without reading the field. */

import { isDate } from "../../base/calendar.ts";
import { lazy } from "../../base/lazy.ts";
import { resolveGrid } from "../../grid/grid.ts";
import { type Container, printable, type Variable } from "../formats/container.ts";
import { axisNamed, chooseSlice, chooseVariable } from "./choose.ts";
import { type Placement, findPlacement } from "./placement.ts";
import { labelAlong } from "./series.ts";
import { auxiliariesOf, sharedAxes, type Sliced } from "./sheets.ts";
import { type Weights, weightsOf, weightVariable } from "./weights.ts";

/** Which part of a file to read. */
export interface Selection {
  /** Needed where the file holds several fields. */
  var?: string;
  /**
   * A slice of each dimension beyond the two horizontal ones. A number is an index, and −1 the last.
   * A string is a value of the coordinate, such as `"500"`, or a date, such as `"2005-04-03"`.
   */
  select?: Record<string, number | string>;
}

/** `alternative` is a sentence that offers another cure than choosing a slice. */
export type Asked = Selection & { alternative?: string };

/** A variable's horizontal slice, and how it lies in its file. */
export interface Plane extends Sliced, Placement {
  weights: () => Weights;
  /** Whether its points were put in another order than the file's, in a way that its shape does not show. */
  isReordered: boolean;
  /** Which slice it is, by its coordinates along all dimensions but those `besides`. */
  label: (besides?: string[]) => string;
}

type Shared = Placement & Pick<Plane, "weights">;

/** A variable's latest placement. Its slices share one, unless the grid itself changes between them. */
const latest = new WeakMap<Variable, { key: string; shared: Shared }>();

function crossed(sliced: Sliced, { isCrossed }: Placement): Sliced {
  const { slice } = sliced;
  return isCrossed ? { ...sliced, slice: { ...slice, x: slice.y, y: slice.x } } : sliced;
}

function sharedBy(sliced: Sliced): Shared {
  const { variable, slice } = sliced;
  const sheets = [...auxiliariesOf(sliced), weightVariable(sliced) ?? []].flat();
  const indices = sheets.flatMap((own) =>
    sharedAxes(variable, own).map((axis) => slice.start[axis]),
  );
  const key = [slice.x, slice.y, ...indices].join();
  if (latest.get(variable)?.key !== key) {
    const placement = findPlacement(sliced);
    const weights = lazy(() => weightsOf({ ...crossed(sliced, placement), ...placement }));
    latest.set(variable, { key, shared: { ...placement, weights } });
  }
  return latest.get(variable)!.shared;
}

function labelOf(
  { container, variable, slice }: Sliced,
  select: Selection["select"] = {},
  besides: string[] = [],
): string {
  const asked = new Map(
    Object.entries(select).map(([name, own]) => [axisNamed(variable, name), own]),
  );
  return variable.shape
    .flatMap((length, axis) => {
      if (axis === slice.x || axis === slice.y || (length === 1 && !asked.has(axis))) return [];
      if (besides.includes(variable.dimensions[axis])) return [];
      const wanted = asked.get(axis);
      const label = labelAlong(container, variable, axis, slice.start[axis]);
      if (typeof wanted !== "string") return label;
      const value = isDate(wanted) ? wanted : Number.parseFloat(wanted);
      const isExact = [wanted, value].some((own) => label.includes(`= ${own} `));
      return isExact ? label : label.replace(/\)$/, () => `, for ${printable(wanted)})`);
    })
    .join(", ");
}

export function planeOf(container: Container, selection: Asked): Plane {
  const variable = chooseVariable(container, selection.var);
  const slice = chooseSlice(container, variable, selection.select ?? {}, selection.alternative);
  // Refuses a size past the limit before any coordinate is read.
  resolveGrid({ nx: slice.count[slice.x], ny: slice.count[slice.y] });
  const sliced = { container, variable, slice };
  const shared = sharedBy(sliced);
  const placed = { ...crossed(sliced, shared), ...shared };
  const { x, y, count } = placed.slice;
  return {
    ...placed,
    isReordered: shared.flips.includes(true) || shared.roll > 0 || (x < y && count[x] === count[y]),
    notices: [...(container.notices ?? []), ...(variable.notices ?? []), ...shared.notices],
    label: (besides) => labelOf(sliced, selection.select, besides),
  };
}
