/** The mathematician's angles, in radians and with no units, as Dedalus writes them for a sphere or a disk. */
import { rangeOf } from "../../base/values.ts";
import { RADIANS } from "../../grid/points.ts";
import { baseName, isInRadians } from "../formats/axes.ts";
import { type Container, lineFrom, unitsOf, type Variable } from "../formats/container.ts";
import type { Positions } from "./positions.ts";
import { readWhole } from "./unpack.ts";

interface Polar {
  /** Which of the two lines goes round: 0 or 1. */
  around: number;
  /** On a sphere, longitude and latitude. */
  lines?: Variable[];
  /** On a disk. */
  positions?: Positions;
  notice: string;
}

export function polarOf(container: Container, lines: (Variable | undefined)[]): Polar | undefined {
  const names = lines.map((line) =>
    line && (isInRadians(line) || /^r/i.test(baseName(line.name)) || !unitsOf(line))
      ? baseName(line.name).toLowerCase()
      : "",
  );
  const around = names.findIndex((name, i) =>
    /^(?:phi theta|(?:phi|theta) r(?:adius)?)$/.test(`${name} ${names[1 - i]}`),
  );
  if (around < 0) return undefined;
  const [angles, others] = [around, 1 - around].map(
    (i) => new Float64Array(readWhole(container, lines[i]!)),
  );
  const [turn, { min, max }] = [rangeOf(angles), rangeOf(others)];
  const step = (turn.max - turn.min) / (angles.length - 1);
  if (!(Math.abs(turn.max - turn.min + step / 2 - 2 * Math.PI) < 0.6 * step)) return undefined;

  if (names[1 - around] === "theta") {
    if (min < -Math.PI / 2 - 1e-6 || max > (min < 0 ? Math.PI / 2 : Math.PI) + 1e-6)
      return undefined;
    const latitudes = others.map((angle) => (min < 0 ? angle / RADIANS : 90 - angle / RADIANS));
    return {
      around,
      lines: [
        lineFrom(
          "lon",
          angles.map((angle) => angle / RADIANS),
          { units: "degrees_east" },
        ),
        lineFrom("lat", latitudes, { units: "degrees_north" }),
      ],
      notice: `phi and theta are read as longitude and ${min < 0 ? "latitude" : "colatitude"}, in radians.`,
    };
  }
  const nx = around === 0 ? angles.length : others.length;
  const [x, y] = [Math.cos, Math.sin].map((part) =>
    Float64Array.from({ length: angles.length * others.length }, (_, i) => {
      const place = [i % nx, Math.floor(i / nx)];
      return others[place[1 - around]] * part(angles[place[around]]);
    }),
  );
  return {
    around,
    positions: { x, y, spherical: false },
    notice: `${names[around]} and ${names[1 - around]} are read as polar coordinates.`,
  };
}
