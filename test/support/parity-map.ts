import { PATH_MEASURES } from "../../src/backend/flow-map.ts";
/** The parity checks of the flow map's kernels, of trimming and of the bound. */
import { ORIGIN_WORDS } from "../../src/backend/map-numbers.ts";
import { coarsening, refining, smoothing } from "../../src/backend/resampling.ts";
import { carriedValues } from "../../src/flow-map/first-field.ts";
import { parseFormula } from "../../src/formula/parse.ts";
import { evenDomain } from "../../src/grid/domain.ts";
import { geometryOf } from "../../src/grid/geometry.ts";
import { axesOf, refined } from "../../src/grid/grid.ts";
import { createProjection } from "../../src/projections/field-table.ts";
import { blob, fieldOf, gridOf, noiseOf, upload } from "./fields.ts";

const channel = gridOf(24, 19, ["periodic", "wall"], { lx: 2, ly: 1.5 });
const open = gridOf(21, 17, "fixed", { x0: -0.5 });
const coarse = gridOf(9, 5, "fixed", { x0: -0.5 });
const noise = (grid, times, seed, size = 1) =>
  noiseOf({ nx: times * grid.nx, ny: grid.ny }, seed).map((value) => size * (value - 0.5));
/** Displacements of a few cells, smooth enough that rounding is not amplified. */
const swirl = (grid, shift) =>
  Float32Array.from({ length: 2 * grid.nx * grid.ny }, (_, k) => {
    const [i, j] = [(k >> 1) % grid.nx, Math.floor(k / 2 / grid.nx)];
    return shift + 1.7 * Math.sin((2 * Math.PI * i) / grid.nx + 0.3 * j + (k % 2));
  });

function traced(grid, motion, values?) {
  return (backend) => {
    const [map, older] = [upload(backend, swirl(grid, 0.4)), upload(backend, swirl(grid, -30))];
    const [trace, compose] = [backend.mapIntegrator(grid, motion), backend.mapComposer(grid)];
    const leg = { dt: 0.02, times: [0.3, 0.2, 0.1], scales: [1, 0.9, 0.7], drift: [0.01, -0.02] };
    const flow = values && upload(backend, values);
    return () => {
      trace(map, { ...leg, values: flow, changes: true }, false);
      compose(map, older);
      return backend.read(map);
    };
  };
}

/** One map is folded into a table of origins, and two more are walked before it. */
function walked(grid, field) {
  return (backend) => {
    const [count, walker] = [500, backend.mapWalker({ grid, batch: 512, pinsEdges: true })];
    const read = walker.reader(
      field.formula ? field : carriedValues(backend, field, evenDomain(grid), grid),
    );
    const [out, table] = [
      backend.field(6 * count),
      backend.field(ORIGIN_WORDS * grid.nx * grid.ny),
    ];
    const sums = Array.from({ length: 6 }, () => backend.field(2 * count));
    const maps = [0.6, -1.1].map((shift) => upload(backend, swirl(grid, shift)));
    const [walk, measure] = [walker.walker(true), walker.measurer()];
    const [note, jump] = [walker.noter(grid), walker.jumper(grid, 0.25)];
    return () => {
      walker.seed({ nx: grid.nx, origin: [0, 0], step: [1, 1] }, 0, grid.nx * grid.ny);
      walk(maps[1], grid.nx * grid.ny);
      note(table, 0, grid.nx * grid.ny);
      for (const [k, origin] of [
        [-0.2, 0],
        [0.31, -0.3],
      ].entries()) {
        walker.seed({ nx: 29, origin, step: [0.67, 0.83], skew: [0.01, 0] }, 7, count);
        for (const map of maps) walk(map, count);
        jump(table, count);
        const to = (i) => ({
          out,
          start: i * count,
          count,
          sums: sums[i],
          weight: 0.5,
          adds: k > 0,
        });
        read(to(5), 0.1);
        PATH_MEASURES.forEach((quantity, i) => measure(to(i), quantity));
      }
      return backend.read(out);
    };
  };
}

function bounded(mesh, values, reference) {
  return (backend) => {
    const field = upload(backend, values);
    const project = createProjection(backend, mesh, backend.cast(reference), { method: "bound" });
    return async () => {
      project(field);
      return (await backend.read(field)).map((value) => value || 0);
    };
  };
}

const bell = new Float32Array(fieldOf(gridOf(71, 45), blob));
const holed = (values) => values.map((value, i) => (i % 37 === 0 ? NaN : value));
const uneven = geometryOf(gridOf(71, 45), {
  x: Array.from({ length: 71 }, (_, i) => i + i ** 2 / 40),
  y: Array.from({ length: 45 }, (_, j) => Math.sqrt(j + 1)),
}).mesh;

type Check = [name: string, tolerance: number, work: any];

export const MAP_CHECKS: Check[] = [
  [
    "a map traced through a formula, with open edges",
    1e-6,
    traced(open, {
      formulas: ["sin(3*x)*cos(2*y + t)", "x - y*t"].map((own) => parseFormula(own, "test")),
      margin: 3,
    }),
  ],
  [
    "a map traced through ψ in a channel",
    1e-6,
    traced(channel, { values: "psi", grid: channel }, noise(channel, 3, 1, 0.1)),
  ],
  [
    "a map traced through coarser velocities",
    1e-6,
    traced(open, { values: "velocity", grid: coarse }, noise(coarse, 6, 1)),
  ],
  [
    "a walk to a formula, in a channel",
    2e-5,
    walked(channel, { formula: parseFormula("sin(pi*x)*y", "test") }),
  ],
  [
    "a walk to rough values, with open edges",
    2e-5,
    walked(open, { ...evenDomain(coarse), values: noise(coarse, 1, 2) }),
  ],
  [
    "blending, combining and extrapolating",
    1e-6,
    (backend) => {
      const count = channel.nx * channel.ny;
      const fields = [1, 2, 3, 4].map((seed) => upload(backend, noise(channel, 1, seed)));
      const out = backend.field(3 * count);
      const [blend, combine] = [backend.stepBlender(channel), backend.combine(channel)];
      const extrapolate = backend.extrapolator(channel);
      return () => {
        combine(fields[1], 0.3, fields[2], -2);
        const [psi, older, middle, oldest] = fields;
        extrapolate({ psi, middle, older, oldest }, [-3, 1], [-1.25, 0.375]);
        blend(out, fields, [
          [0.3, 0.9, -0.3, 0.1],
          [1, 0],
          [0.5, 0.7, -0.2],
        ]);
        return backend.read(out);
      };
    },
  ],
  ...[channel, gridOf(19, 14, ["wall", "periodic"])].map((grid): Check => [
    `a fine field, moved, coarsened and smoothed, between ${grid.boundary.join(" and ")} edges`,
    2e-5,
    (backend) => {
      const [fine, [x, y]] = [refined(grid, 3), axesOf(grid)];
      const [map, field] = [{ ...grid, nx: 2 * grid.nx }, fine].map((own, k) =>
        upload(backend, noise(own, 1, k + 1)),
      );
      const [rows, moved, out] = [2, 1, 1].map((words) => backend.field(words * fine.nx * fine.ny));
      const refine = backend.resampler({ ...refining(x, 3), axis: 0, lines: grid.ny, words: 2 });
      const move = backend.mover({ grid: fine, times: 3, alongY: refining(y, 3), rise: 0.3 });
      const passes = [
        [coarsening(x, 3), coarsening(y, 3)],
        [smoothing(x), smoothing(y)],
      ].flatMap(([across, up]) => [
        backend.resampler({ ...across, axis: 0, lines: up.from }),
        backend.resampler({ ...up, axis: 1, lines: across.points }),
      ]);
      return async () => {
        refine(rows, map);
        move(moved, field, rows, { min: -0.2, max: 0.9 });
        passes.forEach((pass, k) =>
          k % 2 ? pass(k === 1 ? moved : out, rows) : pass(rows, moved),
        );
        return (await backend.read(out)).slice(0, grid.nx * grid.ny);
      };
    },
  ]),
  ...[channel, gridOf(19, 14, ["fixed", "periodic"])].flatMap((grid) =>
    [0, 0.45].map((lift): Check => [
      `trimming a field raised by ${lift}, between ${grid.boundary.join(" and ")} edges`,
      2e-6,
      (backend) => {
        const field = upload(
          backend,
          noiseOf(grid).map((value) => value + lift),
        );
        const reference = noiseOf(grid, 2).fill(NaN, 40, 50);
        const trim = backend.trim({ mesh: { grid }, reference, range: { min: 0.15, max: 0.97 } });
        return () => (trim(field), backend.read(field));
      },
    ]),
  ),
  [
    "the rate of turning",
    2e-6,
    (backend) => {
      const [psi, out] = [1, 2].map((seed) => upload(backend, noise(channel, 1, seed)));
      const find = backend.velocity(channel, "central", "turning");
      return () => (find(out, { psi, scale: -2, drift: [0, 0] }), backend.read(out));
    },
  ],
  [
    "the bound, masked and uneven",
    5e-6,
    bounded(
      { ...uneven, masked: true },
      holed(bell.map((value, i) => 1.3 * value + 0.1 * Math.sin(i))),
      holed(bell),
    ),
  ],
  [
    "the bound, with a weight at each point",
    5e-6,
    bounded(
      geometryOf(
        uneven.grid,
        undefined,
        bell.map((value) => 1 + value),
      ).mesh,
      bell.map((value, i) => 1.3 * value + 0.1 * Math.sin(i)),
      bell,
    ),
  ],
  [
    "the bound of noise onto steps, with fixed edges",
    5e-6,
    bounded(
      { grid: open },
      noise(open, 1, 1, 9),
      noiseOf(open, 2).map((value) => Math.floor(3 * value)),
    ),
  ],
];
