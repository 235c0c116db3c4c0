/** Flows given as velocities, and particle tracking to judge them by, written apart from the product's. */
import { random } from "./fields.ts";

export const line = (count, from, to) =>
  Float64Array.from({ length: count }, (_, i) => from + ((to - from) * i) / (count - 1));

export const tabled = (xs, ys, f) =>
  Float64Array.from({ length: xs.length * ys.length }, (_, k) =>
    f(xs[k % xs.length], ys[Math.floor(k / xs.length)]),
  );

/** Snapshots of `flow(x, y, t)`, which gives [u, v]. */
export function sourceOf(
  flow,
  x,
  y,
  { times = undefined as any, spherical = false, faces = {} as any, ...rest } = {},
) {
  return {
    coordinates: { x, y, spherical },
    faces,
    times,
    ...rest,
    snapshot: (k) => ({
      u: tabled(faces.x ?? x, y, (a, b) => flow(a, b, times?.[k] ?? 0)[0]),
      v: tabled(x, faces.y ?? y, (a, b) => flow(a, b, times?.[k] ?? 0)[1]),
    }),
  };
}

/** Where the particle at (x, y) at the time `from` is at the time `to`, by RK4. */
export function tracked(flow, x, y, from, to, steps) {
  const h = (to - from) / steps;
  for (let k = 0; k < steps; k++) {
    const t = from + k * h;
    const a = flow(x, y, t);
    const b = flow(x + (h / 2) * a[0], y + (h / 2) * a[1], t + h / 2);
    const c = flow(x + (h / 2) * b[0], y + (h / 2) * b[1], t + h / 2);
    const d = flow(x + h * c[0], y + h * c[1], t + h);
    x += (h / 6) * (a[0] + 2 * b[0] + 2 * c[0] + d[0]);
    y += (h / 6) * (a[1] + 2 * b[1] + 2 * c[1] + d[1]);
  }
  return [x, y];
}

/** The Lyapunov exponent of a flat flow, by differencing four more particles. */
export function trackedExponent(flow, x, y, from, to, steps) {
  const [[a, c], [b, d]] = [
    [1e-7, 0],
    [0, 1e-7],
  ].map(([dx, dy]) => {
    const [after, before] = [1, -1].map((side) =>
      tracked(flow, x + side * dx, y + side * dy, from, to, steps),
    );
    return after.map((end, axis) => (end - before[axis]) / 2e-7);
  });
  return Math.log((Math.hypot(a + d, b - c) + Math.hypot(a - d, b + c)) / 2) / Math.abs(to - from);
}

/** On [0, 2] × [0, 1]. */
export function doubleGyre(x, y, t) {
  const a = 0.25 * Math.sin(0.2 * Math.PI * t);
  const f = Math.PI * (a * x * x + (1 - 2 * a) * x);
  return [
    -0.1 * Math.PI * Math.sin(f) * Math.cos(Math.PI * y),
    0.1 * Math.PI * Math.cos(f) * Math.sin(Math.PI * y) * (2 * a * x + 1 - 2 * a),
  ];
}

const A = "0.25*sin(0.2*pi*t)";
const F = `pi*(${A}*x^2 + (1 - 2*${A})*x)`;
export const DOUBLE_GYRE = {
  u: `-0.1*pi*sin(${F})*cos(pi*y)`,
  v: `0.1*pi*cos(${F})*sin(pi*y)*(2*${A}*x + 1 - 2*${A})`,
};

export const EARTH = 6_371_000;
const RADIANS = Math.PI / 180;
const unit = (lon, lat) => [
  Math.cos(lat * RADIANS) * Math.cos(lon * RADIANS),
  Math.cos(lat * RADIANS) * Math.sin(lon * RADIANS),
  Math.sin(lat * RADIANS),
];
const cross = (a, b) =>
  [0, 1, 2].map((k) => a[(k + 1) % 3] * b[(k + 2) % 3] - a[(k + 2) % 3] * b[(k + 1) % 3]);
const dot = (a, b) => a[0] * b[0] + a[1] * b[1] + a[2] * b[2];

/** The sphere turning once in `period` seconds about the axis through a longitude and a latitude. */
export function solidRotation(lon, lat, period) {
  const [axis, rate] = [unit(lon, lat), (2 * Math.PI) / period];
  return {
    flow: (x, y) =>
      [unit(x + 90, 0), unit(x, y + 90)].map(
        (way) => EARTH * rate * dot(cross(axis, unit(x, y)), way),
      ),
    /** Where a point was, a time ago. */
    start(x, y, time) {
      const [p, angle] = [unit(x, y), -rate * time];
      const q = cross(axis, p).map(
        (side, k) =>
          p[k] * Math.cos(angle) +
          side * Math.sin(angle) +
          axis[k] * dot(axis, p) * (1 - Math.cos(angle)),
      );
      return [Math.atan2(q[1], q[0]) / RADIANS, Math.asin(q[2]) / RADIANS];
    },
  };
}

/** How far each point's starting position is from `start(x, y)`, for those that did not flow in. */
export async function startErrors(solver, xs, ys, start, options = {}) {
  const [x0, y0, inflow] = await Promise.all(
    ["x0", "y0", "inflow"].map((quantity) => solver.sample({ ...options, quantity })),
  );
  return Array.from(x0).flatMap((_, k) => {
    if (inflow[k] !== 0) return [];
    const [x, y] = start(xs[k % xs.length], ys[Math.floor(k / xs.length)]);
    return Math.hypot(x0[k] - x, y0[k] - y);
  });
}

/** Days of drifting eddies on an eighth-degree grid, about as strong as the Mediterranean's, round an island. */
export function eddies(nx, ny, days) {
  const [x, y] = [line(nx, 0, (nx - 1) / 8), line(ny, 34, 34 + (ny - 1) / 8)];
  const next = random(7);
  const waves = Array.from({ length: 24 }, () => {
    const [k, angle] = [2 + 6 * next(), 2 * Math.PI * next()];
    return [
      k * Math.cos(angle),
      k * Math.sin(angle),
      7 * next(),
      0.4 * (next() - 0.5),
      1.2e4 / k ** 1.5,
    ];
  });
  const isLand = (a, b) => Math.hypot(a - x[nx >> 2], b - y[ny >> 1]) < 0.6;
  const snapshots = Array.from({ length: days }, (_, day) => ({
    psi: tabled(x, y, (a, b) =>
      isLand(a, b)
        ? NaN
        : waves.reduce(
            (sum, [k, l, phase, rate, size]) =>
              sum + size * Math.sin(k * a + l * b + phase + rate * day),
            0,
          ),
    ),
  }));
  return {
    coordinates: { x, y, spherical: true },
    times: line(days, 0, days - 1),
    timeUnits: "days since 2005-04-01",
    snapshot: (day) => snapshots[day],
  };
}
