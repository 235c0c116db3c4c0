/**
 * `npm run bench:particles [-- SIDE]`: 30 days of daily ocean eddies, with a frame a day on a grid 8 times
 * finer, beside RK4 particles on the same adapter, one for each output point and frame. The particles take
 * the map's own steps, skip land, and find every snapshot already on the device.
 */
import { FLOATS, type Shader, wgsl } from "../../shaders/shader.ts";
import { gpuBackend } from "../../src/backend/gpu/backend.ts";
import { Gpu } from "../../src/backend/gpu/context.ts";
import { borrowDevice } from "../../src/backend/gpu/device.ts";
import { RIM } from "../../src/backend/map-numbers.ts";
import { setUp } from "../../src/case/resolve.ts";
import { createSolver } from "../../src/index.ts";
import { Run } from "../../src/solver/run.ts";
import { device } from "../support/device.ts";
import { sumOf } from "../support/fields.ts";
import { eddies } from "../support/velocities.ts";
import { figure, printTable, shortfall, target } from "./report.ts";

const [DAYS, DAY, REFINE] = [30, 86400, 8];
const side = Number(process.argv[2] ?? 32);
const description = {
  flow: { velocity: eddies(2 * side, side, DAYS + 1) },
  initial: "y",
  until: "30d",
  refine: REFINE,
};

/** On a software adapter this is the processor's time, which other programs disturb less than the clock's. */
async function seconds(work): Promise<number> {
  const now = (): number =>
    gpu.adapter.software
      ? (process.cpuUsage().user + process.cpuUsage().system) / 1e6
      : performance.now() / 1000;
  const began = now();
  await work();
  return now() - began;
}

/** All that a user waits for, but the file: the start, the maps, and each frame with its diagnostics. */
async function ours(): Promise<void> {
  using solver = await createSolver({ ...description, device });
  for (let day = 0; day <= DAYS; day++) {
    await solver.advanceTo(day * DAY);
    await Promise.all([solver.sample(), solver.diagnostics()]);
  }
}

/** The map's own strides, each with a copy of its two snapshots, for each day. */
async function recorded(kernels) {
  const [days, found] = [[] as any[][], {} as any];
  const spy = {
    ...kernels,
    write: (field, values) => kernels.write(field, (found.written = values)),
    mapIntegrator(grid, snapshots) {
      found.spec = { grid, ...snapshots };
      return (_, stride) => {
        const flow = kernels.field(found.pair.length);
        kernels.write(flow, found.pair);
        days.at(-1)!.push({ ...stride, values: flow });
      };
    },
    cast: (values) => (found.pair = kernels.cast(values)),
  };
  const run = new Run(spy, setUp({ ...description, initial: undefined }), () => {});
  await run.start();
  for (let day = 1; day <= DAYS; day++) {
    days.push([]);
    while (run.time < day * DAY) await run.step(day * DAY);
  }
  return { days, spec: found.spec };
}

/** The leanest usual kernel: bilinear, with both snapshots in one load, and no care for coasts. */
function bilinearShader([x, y], nx, count, scale): Shader {
  const width = x.points + 2 * RIM;
  return {
    label: "bilinear particles",
    workgroupSize: 64,
    reads: { flow: "array<vec4f>", locator: FLOATS },
    writes: { map: "array<vec2f>" },
    params: { steps: "u32", dt: "f32", share: "f32", shareStep: "f32", starts: "u32" },
    declarations: wgsl`
fn velocity(position: vec2f, share: f32) -> vec2f {
  let p = clamp(position, vec2(0.0), vec2f(${x.points - 1}, ${y.points - 1}));
  let f = fract(p);
  let at = (u32(p.y) + ${RIM}u) * ${width}u + u32(p.x) + ${RIM}u;
  let both = mix(mix(flow[at], flow[at + 1u], f.x), mix(flow[at + ${width}u], flow[at + ${width + 1}u], f.x), f.y);
  return ${-scale} * params.dt * mix(both.xy, both.zw, share);
}`,
    body: wgsl`
  if (id >= ${count}u) { return; }
  let point = vec2(id % ${nx}u, id / ${nx}u);
  let cell = point / ${REFINE}u + 1u;
  if (locator[cell.y * ${x.points + 1}u + cell.x] >= 15.0) { return; }
  var p = select(map[id], vec2f(point) / ${REFINE}.0, params.starts == 1u);
  for (var step = 0u; step < params.steps; step++) {
    let share = params.share - f32(step) * params.shareStep;
    let a = velocity(p, share);
    let b = velocity(p + 0.5 * a, share - 0.5 * params.shareStep);
    let c = velocity(p + 0.5 * b, share - 0.5 * params.shareStep);
    p += (a + 2.0 * (b + c) + velocity(p + c, share - params.shareStep)) / 6.0;
  }
  map[id] = p;`,
  };
}

const gpu = new Gpu(borrowDevice(device));
const kernels = gpuBackend(gpu);
const { days, spec } = await recorded(kernels);
const [nx, ny] = spec.locator.axes.map(({ points }) => REFINE * (points - 1) + 1);
const finer = (nx - 1) / (spec.grid.nx - 1);
const axes = spec.locator.axes.map((axis) => ({
  ...axis,
  start: finer * axis.start,
  length: finer * axis.length,
}));
const spline = kernels.mapIntegrator(
  { ...spec.grid, nx, ny },
  { staggered: spec.staggered, locator: { ...spec.locator, axes } },
);
const bilinear = gpu.kernel(bilinearShader(axes, nx, nx * ny, finer / REFINE), {
  threads: nx * ny,
  cells: 32 * nx * ny,
});
const map = kernels.field(2 * nx * ny);
await kernels.ready();

/** Gives the time, and each particle's last y in the velocities' cells. */
async function particles(trace, heightOf, first = 1): Promise<[number, number[]]> {
  let last;
  const time = await seconds(async () => {
    for (let day = first; day <= DAYS; day++) {
      days
        .slice(0, day)
        .flat()
        .toReversed()
        .forEach((stride, k) => trace(stride, k === 0));
      last = await kernels.read(map);
    }
  });
  return [
    time,
    Array.from({ length: nx * ny }, (_, k) => heightOf(last[2 * k + 1], Math.floor(k / nx))),
  ];
}

// This run also compiles the kernels, as the particles' have been.
using solver = await createSolver({ ...description, device });
await solver.advanceTo();
await solver.diagnostics();
const [heights, inflow] = [await solver.sample(), await solver.sample({ quantity: "inflow" })];

const own = await seconds(ours);
// These are so slow that only the last frame is traced, and the others are counted by their steps.
const stepsTo = (day) =>
  sumOf(
    days
      .slice(0, day)
      .flat()
      .map(({ count }) => count),
  );
const [lastTime, wanted] = await particles(
  (stride, starts) => spline(map, { ...stride, dt: finer * stride.dt }, starts),
  (back, row) => (row + back) / REFINE,
  DAYS,
);
const splineTime = (lastTime * sumOf(days.map((_, day) => stepsTo(day + 1)))) / stepsTo(DAYS);
const [bilinearTime, rough] = await particles(
  ({ values: flow, count: steps, dt, times }, starts) =>
    bilinear(
      { flow, map, locator: spec.locator.table },
      { steps, dt, share: times[0], shareStep: times[0] - times[2], starts: Number(starts) },
    ),
  (height) => height,
);
function medianGap(found): string {
  const gaps = wanted.flatMap((height, k) => (inflow[k] === 0 ? Math.abs(found[k] - height) : []));
  return figure(gaps.toSorted((a, b) => a - b)[gaps.length >> 1]);
}

console.log(
  `${gpu.adapter.name}: ${nx}x${ny} points, and ${figure(stepsTo(DAYS) / DAYS)} steps a day.`,
);
console.log(
  `The flow map takes ${figure(own)} s, with ${(solver as any).run.given.count} maps at the end.`,
);
console.log(
  `In the median it ends ${medianGap(heights.map((y) => 8 * (y - 34)))} cells from the spline's particles, and bilinear ones end ${medianGap(rough)} from them.`,
);
printTable(
  ["Our time over that of particles", "Measured", "Target"],
  [
    target(`with the same spline and coasts, ${figure(splineTime)} s`, own / splineTime, 0.2),
    shortfall(`with bilinear velocities, ${figure(bilinearTime)} s`, own / bilinearTime, 0.2),
  ],
);
device.destroy();
