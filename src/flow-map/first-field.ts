/** A field at the start: values on the domain's points or on its own, and its formula if it has one. */

import type { Memory } from "../backend/backend.ts";
import type { Carried } from "../backend/flow-map.ts";
import { badInput, brief, type Notify } from "../base/errors.ts";
import type { PlacedField } from "../base/setting.ts";
import { checkValues, isValues, type Range, rangeOf, type Values } from "../base/values.ts";
import { tabulate } from "../formula/evaluate.ts";
import type { Expression } from "../formula/expression.ts";
import { parseFormula } from "../formula/parse.ts";
import { type Domain, linesOf } from "../grid/domain.ts";
import { fill, fillingOf, sidesOf } from "../grid/gaps.ts";
import { axesOf, type Grid } from "../grid/grid.ts";
import { extentOf, isSameLine, type Line, turnOf } from "../grid/line.ts";
import { locatorOf } from "../grid/locator.ts";
import { type Lined, ontoLines, pastPoles } from "./charted.ts";

export interface FirstField extends Lined {
  formula?: Expression;
}

/** How much of the domain's span along an axis a line covers, from 0 to 1. */
function coverage(line: Line, domain: Domain, axis: number): number {
  const [low, high] = extentOf(line);
  const { origin, length, periodic } = axesOf(domain.grid)[axis];
  const turn = domain.spherical && axis === 0 ? 360 : periodic ? length : 0;
  const nearest = turn && turn * Math.round((origin - low) / turn);
  const overlaps = (turn ? [nearest - turn, nearest, nearest + turn] : [0]).map((shift) =>
    Math.max(0, Math.min(high + shift, origin + length) - Math.max(low + shift, origin)),
  );
  return Math.min(1, overlaps.reduce((a, b) => a + b) / length);
}

function checkCovers(setting: string, lines: Line[], domain: Domain, notify: Notify): void {
  const share = coverage(lines[0], domain, 0) * coverage(lines[1], domain, 1);
  if (share > 0.999) return;
  const spans = (own: Line[]): string =>
    own
      .map(
        ({ points }, axis) => `${"xy"[axis]} from ${brief(points[0])} to ${brief(points.at(-1)!)}`,
      )
      .join(" and ");
  const both = `It has ${spans(lines)}, and they have ${spans(domain.lines)}.`;
  if (share === 0)
    throw badInput(
      `${setting} lies outside the velocities' region. ${both} Check both files, and their coordinates' units.`,
      setting,
    );
  notify(
    `${setting} covers only ${brief(100 * share)}% of the velocities' region. ${both} What starts elsewhere is missing.`,
  );
}

function checkCharted(setting: string, field: Lined): Lined {
  if (field.values.some(Number.isFinite) && !field.values.some((own) => Math.abs(own) === Infinity))
    return field;
  throw badInput(
    `${setting} is infinite, or missing everywhere, in the velocities' region. Check it, and its coordinates.`,
    setting,
  );
}

export function firstFieldOf(
  setting: string,
  source: string | Values | PlacedField,
  domain: Domain,
  notify: Notify,
): FirstField {
  const { chart } = domain;
  if (typeof source === "string") {
    const formula = parseFormula(source, setting);
    if (chart?.isIndexed) return checkCharted(setting, ontoLines(formula, domain, chart));
    const values = tabulate(formula, domain.lines[0].points, domain.lines[1].points, 0);
    return { values: checkValues(setting, values, domain.grid), lines: domain.lines, formula };
  }
  const { values, coordinates } = isValues(source)
    ? { values: source, coordinates: undefined }
    : source;
  const spherical = coordinates?.spherical === true;
  if (
    chart &&
    coordinates &&
    spherical === chart.spherical &&
    (chart.isIndexed || spherical !== domain.spherical)
  ) {
    const lines = linesOf(coordinates, `${setting}'s`);
    checkValues(setting, values, { nx: coordinates.x.length, ny: coordinates.y.length }, true);
    return checkCharted(setting, ontoLines({ values, lines }, domain, chart));
  }
  if (coordinates && (chart?.isIndexed || spherical !== domain.spherical))
    throw badInput(
      `${setting} and the velocities do not lie in the same space: only ${spherical ? "it has" : "they have"} longitudes and latitudes. Give both the same kind of coordinates.`,
      setting,
    );
  const own = coordinates ? linesOf(coordinates, `${setting}'s`) : domain.lines;
  const lines = own.map((line, axis) => {
    const { period } = domain.lines[axis];
    if (isSameLine(line.points, domain.lines[axis].points)) return domain.lines[axis];
    const goesRound =
      period && Math.abs(turnOf(line) - period) < 0.1 * (line.points[1] - line.points[0]);
    return goesRound ? { ...line, period } : line;
  });
  checkValues(setting, values, { nx: lines[0].points.length, ny: lines[1].points.length }, true);
  if (values.every(Number.isNaN)) throw badInput(`${setting} is missing everywhere.`, setting);
  checkCovers(setting, lines, domain, notify);
  return { values, lines };
}

/** Puts a field's values on a back end, for a map on the grid `map` to carry. */
export function carriedValues<F>(
  memory: Memory<F>,
  { values: given, lines: itsLines }: FirstField,
  { land, spherical, poles, lines: own }: Domain,
  map: Grid,
  range?: Range,
): Carried<F> {
  // Whatever it holds on land must not seep into the sea.
  const ashore = itsLines.every((line, axis) => line === own[axis]) ? land : undefined;
  const hasGaps = ashore !== undefined || given.includes(NaN);
  const atSea = {
    values: hasGaps ? given.map((value, k) => (ashore?.[k] ? NaN : value)) : given,
    lines: itsLines,
  };
  const { values, lines } = poles ? pastPoles(atSea) : atSea;
  range ??= rangeOf(values);
  const missing = hasGaps
    ? new Uint8Array(values.length).map((_, k) => Number(Number.isNaN(values[k])))
    : undefined;
  const filling = missing && fillingOf(missing, sidesOf(lines));
  if (filling) {
    for (let k = 0; k < values.length; k++) if (missing[k]) values[k] = range.min;
    fill(values, filling);
  }
  const locator = locatorOf(lines, map, spherical, filling?.depths);
  const [field, table] = [values, locator.table].map((data) => {
    const made = memory.field(data.length);
    memory.write(made, data);
    return made;
  });
  return { locator: { ...locator, table }, values: field, range };
}
