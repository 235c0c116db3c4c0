/** The parity checks of the kernels for given velocities. Each builds a short chain, and samples all that it can give. */
import { createSolver } from "../../src/index.ts";
import { curvedSource, skewed } from "./curved.ts";
import { largest } from "./fields.ts";
import { line, sourceOf, tabled } from "./velocities.ts";

const lat = line(14, 0, 1).map((part) => 10 + 30 * part + 20 * part * part);
const lon = line(25, 0, 360).slice(0, 24);
const isLand = (x, y) => Math.hypot((x - 100) / 2, y - 30) < 12;
const wind = (x, y, t) =>
  isLand(x, y) ? [NaN, NaN] : [12 + 5 * Math.sin(y / 9 + t), 6 * Math.sin((x * Math.PI) / 90 + t)];
const [sstX, sstY] = [line(19, -60, 210), line(9, 5, 65)];
const sst = tabled(sstX, sstY, (x, y) => (x === 30 && y < 40 ? NaN : Math.sin(x / 40) + y / 30));

const [x, y] = [line(12, 0.5, 11.5), line(9, 0.5, 8.5)];
const swirl = (a, b, t) =>
  a > 3.9 && a < 6.1 && b < 3.1
    ? [NaN, NaN]
    : [Math.sin(b / 2 + t), Math.cos(a / 3) * Math.sin((Math.PI * b) / 9)];

export const VELOCITY_CHECKS = [
  [
    "velocities on an uneven band of the sphere, with land, and a tracer with gaps on its own grid",
    2e-4,
    {
      flow: {
        velocity: sourceOf(wind, lon, lat, {
          spherical: true,
          times: [0, 0.5, 1.2, 2],
          timeUnits: "days",
        }),
      },
      initial: { values: sst, coordinates: { x: sstX, y: sstY, spherical: true } },
      until: "44h",
    },
  ],
  [
    "velocities on a C-grid, with land, walls and open edges",
    2e-4,
    {
      grid: { boundary: ["fixed", "wall"] },
      flow: {
        velocity: sourceOf(swirl, x, y, {
          times: [0, 0.2, 0.5, 1.5],
          faces: { x: line(12, 1, 12), y: line(10, 0, 9) },
        }),
      },
      initial: "sin(x)*y",
      until: 1.3,
    },
  ],
  [
    "velocities as formulas",
    2e-5,
    {
      grid: { nx: 9 },
      flow: { u: "y*cos(t)", v: "0.3 - x*y" },
      initial: "x",
      until: 0.4,
      projection: { mapSize: 17 },
    },
  ],
  [
    "a point vortex in a stream, whose centre is a point of the map",
    2e-4,
    {
      grid: { nx: 9 },
      flow: {
        u: "0.1 - 0.01*(y - 0.5)/hypot(x - 0.5, y - 0.5)",
        v: "0.01*(x - 0.5)*((x - 0.5)^2 + (y - 0.5)^2)^-0.5",
      },
      initial: "x",
      until: 0.4,
      projection: { mapSize: 17 },
    },
  ],
  [
    "velocities on a curvilinear C-grid",
    2e-4,
    {
      flow: { velocity: curvedSource(skewed, 13, 11, (a, b) => [b - 30, 170 - a], "grid", true) },
      initial: "sin(x/9)*y",
      until: "1d",
    },
  ],
  [
    "velocities as formulas, over a pole",
    2e-3,
    {
      grid: { nx: 24, ny: 7, lx: 360, ly: 70, y0: 20, boundary: ["periodic", "fixed"] },
      flow: { radius: 1, u: "0.3 - sin(x*pi/180)", v: "-sin(y*pi/180)*cos(x*pi/180)" },
      initial: "y",
      until: 0.4,
      projection: { mapSize: 32 },
    },
  ],
] as const;

/** The largest gap in any quantity, as a share of its size. A point that only one of the two has makes it NaN. */
export async function velocityGap(device, description): Promise<number> {
  const results = [];
  for (const where of [{ device }, { backend: "cpu" }]) {
    using solver: any = await createSolver({ ...description, ...where });
    await solver.advanceTo();
    const [{ given }, { grid }] = [solver.run, solver.settings];
    const quantities = ["omega", "x0", "y0", "inflow", "ftle", "swelling"];
    const request = { grid: { ...grid, nx: 31, ny: 18 }, samples: 2, quantities };
    const planes = await given.chain.sample(request, await given.present());
    results.push([...planes, await solver.read("y0")]);
  }
  const [found, wanted] = results;
  const gaps = wanted.map((values, q) => {
    const differences = values.map((value, k) =>
      Object.is(value, found[q][k]) ? 0 : value - found[q][k],
    );
    return largest(differences) / (largest(values.filter(Number.isFinite)) || 1);
  });
  return Math.max(...gaps);
}
