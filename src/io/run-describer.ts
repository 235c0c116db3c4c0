/** The names, units and links of a run file's times, coordinates and fields. */

import { secondsSince } from "../base/calendar.ts";
import type { Setup } from "../case/resolve.ts";
import { SMOOTH } from "../flow-map/request.ts";
import { isOnSphere } from "../grid/domain.ts";
import type { WrittenAttributes, WrittenVariable } from "./formats/netcdf-write.ts";
import { FIELD_NAMES } from "./run-names.ts";
import { placeDescriber } from "./run-places.ts";

/** What the input files said of x, y, omega, and of each other field by its own name. */
export type RunLabels = Partial<Record<string, { units?: string; long_name?: string }>>;

/** A variable, with the length of each of its dimensions. */
export type Listed = WrittenVariable & { shape: number[] };
export type Plane = [name: string, length: number][];

export function listed(
  name: string,
  plane: Plane,
  attributes: WrittenAttributes,
  rest: Partial<WrittenVariable> = {},
): Listed {
  const [dimensions, shape] = [plane.map(([own]) => own), plane.map(([, length]) => length)];
  return {
    name,
    code: "f8",
    dimensions,
    shape,
    attributes: { units: "1", ...attributes },
    ...rest,
  };
}

export function longNameOf(name: string, { timetable, domain: { chart } }: Setup): string {
  const usual = FIELD_NAMES.get(name) ?? `tracer ${name}`;
  // A run that goes back follows each point to where it will be.
  if (name === "ftle" && timetable.direction < 0) return usual.replace("backward", "forward");
  if (!chart?.spherical) return usual;
  if (chart.isEastward && /^[uv]$/.test(name))
    return `${name === "u" ? "eastward" : "northward"} velocity`;
  return chart.isIndexed && /^[xy]0$/.test(name)
    ? `${name === "x0" ? "longitude" : "latitude"}${usual.slice(1)}`
    : usual;
}

/** Returns functions that describe a run's times, coordinates and fields. Units that nothing gave are "1". */
export function describer(setup: Setup, labels: RunLabels) {
  const {
    timetable: { dates, hasUnit },
    domain,
    physics,
    flow,
    names,
  } = setup;
  const mapping = flow && "source" in flow ? flow.source.gridMapping : undefined;
  const [spherical, places] = [isOnSphere(domain), placeDescriber(domain, mapping, names)];
  const labelOf = (name: string) => (Object.hasOwn(labels, name) ? labels[name] : undefined);
  const hasSeconds = hasUnit || dates !== undefined || spherical;
  const x = spherical ? "m" : labelOf("x")?.units;
  const [rate, speed] = [hasSeconds && "s-1", x && hasSeconds && `${x} s-1`];
  // A field in degrees east would be taken for a coordinate.
  const [x0, y0] = ["x", "y"].map((axis) =>
    domain.spherical || (spherical && domain.chart?.isIndexed) ? "degree" : labelOf(axis)?.units,
  );
  const derived = new Map(
    Object.entries({ ftle: rate, divergence: rate, x0, y0, u: speed, v: speed }),
  );
  const unitsOf = (name: string): string => labelOf(name)?.units || derived.get(name) || "1";
  return {
    unitsOf,
    time: dates
      ? { units: secondsSince(dates.origin, dates.calendar), calendar: dates.calendar }
      : { units: hasSeconds ? "s" : "1" },
    /** The coordinates `prefix`x and `prefix`y, and the plane that they span. A field may have a `space` of its own. */
    lines: (
      prefix: string,
      points: ArrayLike<number>[],
      space?: { spherical?: boolean },
    ): [Listed[], Plane] => {
      const plane: Plane = points.map(({ length }, axis) => [prefix + "xy"[axis], length]);
      const variables = plane.map((own, axis) => {
        const attributes = {
          long_name: own[0],
          units: unitsOf("xy"[axis]),
          ...places.line(axis, space),
          // A grid mapping finds its axes by their standard names, so only one pair may have them.
          ...(places.hasMapping && prefix !== "" && { standard_name: undefined }),
        };
        return listed(own[0], [own], attributes, { values: points[axis] });
      });
      const more = (space ? [] : places.beside(prefix, points)).map(
        ({ name, attributes, values }) =>
          values.length > 1
            ? listed(name, plane.toReversed(), { units: unitsOf("x"), ...attributes }, { values })
            : listed(name, [], attributes, { values }),
      );
      return [[...variables, ...more], plane.toReversed()];
    },
    /** `plane` ends with the lines that it lies on. */
    field: (name: string, plane: Plane, ...others: string[]): WrittenAttributes => ({
      ...places.links(plane.at(-1)![0].slice(0, -1), others),
      long_name: labelOf(name)?.long_name || longNameOf(name, setup),
      units: unitsOf(name === "state" || name === SMOOTH ? "omega" : name),
      _FillValue: physics ? undefined : NaN,
    }),
  };
}
