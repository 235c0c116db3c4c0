/** The figure of a field and its wave activity, each beside its profile along y. */
import { interpolateViridis, interpolateYlOrRd } from "d3-scale-chromatic";
import { countUpTo } from "../backend/cpu/tally.ts";
import { rangeOf, type Values } from "../base/values.ts";
import { isVertical, pointsDown } from "../io/formats/axes.ts";
import { printable } from "../io/formats/container.ts";
import type { Loaded } from "../io/inputs/load.ts";
import type { Waves } from "../operators/wave-activity.ts";
import { axisNamesOf, image, pixelsOf } from "./pictures.ts";
import { axes, colourBar, type Colours, coloursFor, curve } from "./svg.ts";
import { figure, lineStyle, type Panel, widened, withUnits } from "./svg.ts";

/** A running mean that leaves NaN out. */
class Mean {
  readonly #sums: Float64Array;
  readonly #counts: Uint32Array;

  constructor(length: number) {
    this.#sums = new Float64Array(length);
    this.#counts = new Uint32Array(length);
  }

  add(values: Values): void {
    for (let i = 0; i < values.length; i++) {
      if (Number.isNaN(values[i])) continue;
      this.#sums[i] += values[i];
      this.#counts[i]++;
    }
  }

  get values(): Float64Array {
    return this.#sums.map((sum, i) => sum / this.#counts[i]);
  }
}

/** A sweep is drawn as the mean of its slices. */
export class MeanWaves {
  readonly field: Mean;
  readonly activity: Mean;
  readonly reference: Mean;
  readonly meanActivity: Mean;
  count = 0;

  constructor({ nx, ny }: { nx: number; ny: number }) {
    [this.field, this.activity] = [new Mean(nx * ny), new Mean(nx * ny)];
    [this.reference, this.meanActivity] = [new Mean(ny), new Mean(ny)];
  }

  add(field: Values, waves: Waves): void {
    this.field.add(field);
    for (const key of ["activity", "reference", "meanActivity"] as const) this[key].add(waves[key]);
    if (!Number.isNaN(waves.totalActivity)) this.count++;
  }
}

/** Interpolates between points, and beside a mask takes the nearest. */
function smoothImage(values: Values, lines: number[][], panel: Panel, colours: Colours): string {
  const nx = lines[0].length;
  const [columns, rows] = pixelsOf(panel).map((count, axis) => {
    const [points, { min, max }] = [Float64Array.from(lines[axis]), [panel.x, panel.y][axis]];
    return Array.from({ length: count }, (_, pixel) => {
      const at = min + ((pixel + 0.5) / count) * (max - min);
      const before = Math.min(points.length - 1, Math.max(1, countUpTo(points, at))) - 1;
      return [before, (at - points[before]) / (points[before + 1] - points[before])];
    });
  });
  return image(panel, colours, (i, j) => {
    const [[x, s], [y, t]] = [columns[i], rows[j]];
    const along = (at: number): number => values[at] + s * (values[at + 1] - values[at]);
    const value = (1 - t) * along(y * nx + x) + t * along((y + 1) * nx + x);
    return Number.isNaN(value) ? values[(y + Math.round(t)) * nx + x + Math.round(s)] : value;
  });
}

export function wavesFigure(
  means: MeanWaves,
  source: Loaded,
  [xs, ys]: number[][],
  activityUnits: string | undefined,
): string {
  const [xName, yName] = axisNamesOf(source);
  const x = rangeOf(xs);
  const { min, max } = rangeOf(ys);
  const { variable, slice, named } = source.plane;
  const y = pointsDown(named[1]) ? { min: max, max: min } : { min, max };
  const isSection = isVertical(variable.dimensions[slice.y], named[1]);
  const aspect = isSection ? 0.45 : Math.min(0.75, Math.max(0.3, (max - min) / (x.max - x.min)));
  const [width, height] = [640, Math.round(640 * aspect)];
  const which = means.count > 1 ? `mean of ${means.count} slices` : source.slice;
  const [field, activity] = [means.field.values, means.activity.values];
  const rows = [
    {
      title:
        withUnits(printable(source.name, 30), source.units) +
        (which ? `, ${printable(which, 44)}` : ""),
      values: field,
      colours: coloursFor(rangeOf(field)),
      profileTitle: "reference state",
      profile: means.reference.values,
    },
    {
      title: withUnits("local wave activity", activityUnits),
      values: activity,
      colours: { min: 0, max: Math.max(0, rangeOf(activity).max) || 1, at: interpolateYlOrRd },
      profileTitle: `mean along ${xName.replace(/ \(.*/, "")}`,
      profile: means.meanActivity.values,
    },
  ];
  const parts = rows.flatMap(({ title, values, colours, profileTitle, profile }, row) => {
    const map = { left: 85, top: 40 + row * (height + 95), width, height, x, y };
    const side = { ...map, left: width + 255, width: 250, x: widened(rangeOf(profile), 0.04) };
    return [
      smoothImage(values, [xs, ys], map, colours),
      axes(map, title, xName, yName),
      colourBar(width + 105, map.top, height, colours, ""),
      axes(side, profileTitle, "", ""),
      curve(side, profile, ys, lineStyle(interpolateViridis(0.15))),
    ];
  });
  return figure(width + 540, 2 * (height + 95), parts);
}
