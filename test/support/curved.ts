/** Flows on the whole globe and on curvilinear grids, and how far runs in them are from the truth. */
import { createSolver } from "../../src/index.ts";
import { EARTH, line, solidRotation, sourceOf, tabled } from "./velocities.ts";

export const [DAY, RADIANS] = [86400, Math.PI / 180];
export const unit = (lon, lat) => [
  Math.cos(lat * RADIANS) * Math.cos(lon * RADIANS),
  Math.cos(lat * RADIANS) * Math.sin(lon * RADIANS),
  Math.sin(lat * RADIANS),
];
const anglesOf = ([x, y, z]) => [
  Math.atan2(y, x) / RADIANS,
  Math.atan2(z, Math.hypot(x, y)) / RADIANS,
];
const dot = (a, b) => a[0] * b[0] + a[1] * b[1] + a[2] * b[2];
const minus = (a, b) => a.map((part, c) => part - b[c]);
/** In degrees. */
const apart = (a, b) => Math.hypot(...minus(unit(a[0], a[1]), unit(b[0], b[1]))) / RADIANS;
const most = (values) => values.reduce((a, b) => Math.max(a, b));
const counted = (n) => line(n, 0, n - 1);

/** The largest error of any start, in degrees, and the largest logarithm of a stretch, which should be 0. */
async function rotationErrors(
  where,
  velocity,
  rotation,
  days,
  placeAt,
  isJudged: any = () => true,
) {
  using solver = await createSolver({ ...where, flow: { velocity }, until: days * DAY });
  await solver.advanceTo();
  const [x0, y0, ftle, inflow] = await Promise.all(
    ["x0", "y0", "ftle", "inflow"].map((name) => solver.read(name)),
  );
  const judged = [...x0.keys()].filter((k) => inflow[k] === 0 && isJudged(...placeAt(k)));
  return {
    share: judged.length / x0.length,
    degrees: most(
      judged.map((k) => apart([x0[k], y0[k]], rotation.start(...placeAt(k), days * DAY))),
    ),
    stretch: most(judged.map((k) => Math.abs(ftle[k]) * days * DAY)),
  };
}

/** Once round in 12 days, straight over both poles. `lon` may end with its first column again. */
export function overPoles(where, lon, lat, days) {
  const [rotation, nx] = [
    solidRotation(30, 0, 12 * DAY),
    lon.filter((x) => x < lon[0] + 360).length,
  ];
  const velocity = sourceOf(rotation.flow, lon, lat, { spherical: true });
  return rotationErrors(where, velocity, rotation, days, (k) => [
    lon[k % nx],
    lat[Math.floor(k / nx)],
  ]);
}

/** `place(i, j)` gives a longitude and a latitude. On a C-grid, faces lie after the points. */
export function curvedSource(place, nx, ny, flow, components, isStaggered = false) {
  const [x, y] = [counted(nx), counted(ny)];
  const component = (axis) => (i, j) => {
    const [here, given] = [place(i, j), flow(...place(i, j))];
    if (components === "east") return given[axis];
    const [a, b] = [0, 1]
      .map((own) =>
        minus(
          ...([1, -1].map((side) =>
            unit(...(place(i + 1e-5 * side * (1 - own), j + 1e-5 * side * own) as [0, 0])),
          ) as [0, 0]),
        ),
      )
      .map((way) =>
        [unit(here[0] + 90, 0), unit(here[0], here[1] + 90)].map(
          (compass) => dot(way, compass) / Math.hypot(...way),
        ),
      );
    const area = a[0] * b[1] - a[1] * b[0];
    return (
      (axis === 0 ? given[0] * b[1] - given[1] * b[0] : given[1] * a[0] - given[0] * a[1]) / area
    );
  };
  const faces = isStaggered ? { x: x.map((i) => i + 0.5), y: y.map((j) => j + 0.5) } : undefined;
  const [east, north] = [0, 1].map((axis) => tabled(x, y, (i, j) => place(i, j)[axis]));
  const snapshot = () => ({
    u: tabled(faces?.x ?? x, y, component(0)),
    v: tabled(x, faces?.y ?? y, component(1)),
  });
  return {
    coordinates: { x, y },
    faces,
    positions: { x: east, y: north, spherical: true },
    components,
    snapshot,
  };
}

/** Skewed, bent and stretched, across the date line. Its cells are about a degree wide. */
export const skewed = (i, j) => [
  160 + i + 0.4 * j + 0.004 * i * i + 1.5 * Math.sin(j / 9),
  25 + 0.9 * j + 0.25 * i + Math.sin(i / 8),
];

export function onSkewedPatch(where, components, isStaggered, days = 12) {
  const rotation = solidRotation(190, 48, 12 * DAY);
  const velocity = curvedSource(skewed, 41, 41, rotation.flow, components, isStaggered);
  return rotationErrors(where, velocity, rotation, days, (k) => skewed(k % 41, Math.floor(k / 41)));
}

/**
 * A northern cap whose rows are ellipses about two foci on land, and whose row `pivot` is the fold. The flow
 * goes straight through it. `overlap` columns are there twice.
 */
export function throughFold(where, pivot, overlap, isStaggered = false) {
  const [columns, ny] = [96, 30];
  const place = (i, j) => {
    const [turn, out] = [(2 * Math.PI * (i + 0.5)) / columns, 0.05 * (pivot - j)];
    const [x, y] = [0.3 * Math.cosh(out) * Math.cos(turn), 0.3 * Math.sinh(out) * Math.sin(turn)];
    return anglesOf([2 * x, 2 * y, 1 - x * x - y * y]);
  };
  const rotation = solidRotation(0, 0, 12 * DAY);
  const flow = (x, y) =>
    y > 45 && Math.abs(unit(x, y)[0]) > 0.5 && Math.abs(unit(x, y)[1]) < 0.1
      ? [NaN, NaN]
      : rotation.flow(x, y);
  const velocity = curvedSource(place, columns + overlap, ny, flow, "grid", isStaggered);
  const placeAt = (k) => place((overlap >> 1) + (k % columns), Math.floor(k / columns));
  return rotationErrors(
    where,
    velocity,
    rotation,
    1,
    placeAt,
    (x, y) => Math.abs(unit(x, y)[0]) < 0.3 && y > 65,
  );
}

const [T, SHIFTED] = [12 * DAY, `(x*pi/180 - 2*pi*t/${12 * DAY})`];
const chordTo = (east) => `(2 - 2*cos(y*pi/180)*cos(x*pi/180 - ${east}))`;
const CENTRES = [(5 * Math.PI) / 6, (7 * Math.PI) / 6];
const bellAt = (east) =>
  `0.45*(1 + cos(2*pi*min(0.5, acos(max(-1, min(1, 1 - ${chordTo(east)}/2))))))`;

/** The deformational flow of Lauritzen, Skamarock, Prather and Taylor (2012), with its hills and bells. */
export const DEFORMATION = {
  flow: {
    radius: EARTH,
    u: `${(10 * EARTH) / T}*sin${SHIFTED}^2*sin(y*pi/90)*cos(pi*t/${T}) + ${(2 * Math.PI * EARTH) / T}*cos(y*pi/180)`,
    v: `${(10 * EARTH) / T}*sin(2*${SHIFTED})*cos(y*pi/180)*cos(pi*t/${T})`,
  },
  tracers: {
    hills: CENTRES.map((east) => `0.95*exp(-5*${chordTo(east)})`).join(" + "),
    bells: `0.1 + ${CENTRES.map(bellAt).join(" + ")}`,
  },
};

const chords = (p) => CENTRES.map((east) => Math.hypot(...minus(p, unit(east / RADIANS, 0))));
const FIRST = {
  hills: (p) => chords(p).reduce((sum, chord) => sum + 0.95 * Math.exp(-5 * chord * chord), 0),
  bells: (p) =>
    chords(p).reduce(
      (sum, chord) =>
        sum +
        0.45 * (1 + Math.cos(2 * Math.PI * Math.min(0.5, 2 * Math.asin(Math.min(1, chord / 2))))),
      0.1,
    ),
};

/** In space, for each period. */
function deforming([x, y, z], t) {
  const [lon, lat] = [Math.atan2(y, x), Math.atan2(z, Math.hypot(x, y))];
  const [shifted, size] = [lon - 2 * Math.PI * t, 10 * Math.cos(Math.PI * t)];
  const u = size * Math.sin(shifted) ** 2 * Math.sin(2 * lat) + 2 * Math.PI * Math.cos(lat);
  const v = size * Math.sin(2 * shifted) * Math.cos(lat);
  return [
    -u * Math.sin(lon) - v * Math.sin(lat) * Math.cos(lon),
    u * Math.cos(lon) - v * Math.sin(lat) * Math.sin(lon),
    v * Math.cos(lat),
  ];
}

function startAtHalf(p, steps = 150) {
  const h = -0.5 / steps;
  const on = (q, by, way) => q.map((part, c) => part + by * way[c]);
  for (let k = 0, t = 0.5; k < steps; k++, t += h) {
    const a = deforming(p, t);
    const b = deforming(on(p, h / 2, a), t + h / 2);
    const c = deforming(on(p, h / 2, b), t + h / 2);
    const d = deforming(on(p, h, c), t + h);
    p = on(on(on(on(p, h / 6, a), h / 3, b), h / 3, c), h / 6, d);
  }
  return p;
}

/** Normalised L2 errors, at half the period against particles and at its end; and the filament diagnostic's worst gap from 100. */
export async function deformationErrors(where, nx, refine = 0) {
  using solver = await createSolver({ ...where, ...DEFORMATION, grid: { nx }, until: T });
  const [lon, lat] = [line(nx + 1, 0, 360).slice(0, nx), line(nx / 2 + 1, -90, 90)];
  const points = [...lat].flatMap((y) => [...lon].map((x) => unit(x, y)));
  const areasAbove = async () => {
    const values = await solver.sample({ quantity: "bells", refine });
    const [width, areas] = [nx * refine, new Float64Array(17)];
    values.forEach((value, k) => {
      const weight = Math.sin((2 * Math.PI * Math.floor(k / width)) / width);
      for (let n = 0; n < areas.length && value >= 0.15 + 0.05 * n; n++) areas[n] += weight;
    });
    return areas;
  };
  const [first, errors] = [refine ? await areasAbove() : undefined, {} as Record<string, number>];
  for (const [name, time] of [
    ["half", T / 2],
    ["end", T],
  ] as const) {
    await solver.advanceTo(time);
    const starts = name === "half" ? points.map((p) => startAtHalf(p)) : points;
    for (const [tracer, field] of Object.entries(FIRST)) {
      const values = await solver.read(tracer);
      const mean = (f) =>
        starts.reduce(
          (sum, p, k) => sum + Math.hypot(points[k][0], points[k][1]) * f(field(p), values[k]) ** 2,
          0,
        );
      errors[`${tracer}, ${name}`] = Math.sqrt(mean((a, b) => a - b) / mean((a) => a));
    }
    if (first && name === "half")
      errors.filaments = most(
        (await areasAbove()).map((area, n) => Math.abs((100 * area) / first[n] - 100)),
      );
  }
  return errors;
}
