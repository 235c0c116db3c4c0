/** The parity checks of the flow map's kernels and of the bound. */
import { ORIGIN_WORDS, PATH_MEASURES } from "../../src/backend/flow-map.ts";
import { carriedValues } from "../../src/flow-map/first-field.ts";
import { parseFormula } from "../../src/formula/parse.ts";
import { evenDomain } from "../../src/grid/domain.ts";
import { geometryOf } from "../../src/grid/geometry.ts";
import { refined } from "../../src/grid/grid.ts";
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

export const MAP_CHECKS: [name: string, tolerance: number, work: any][] = [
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
    "blending, halving, combining and extrapolating",
    1e-6,
    (backend) => {
      const count = channel.nx * channel.ny;
      const fields = [1, 2, 3, 4].map((seed) => upload(backend, noise(channel, 1, seed)));
      const [fine, half, out] = [
        upload(backend, noise(refined(channel, 2), 1, 5)),
        backend.field(2 * count),
        backend.field(3 * count),
      ];
      const [alongX, alongY] = [
        backend.halver(refined(channel, 1, 2), 0),
        backend.halver(channel, 1),
      ];
      const [blend, combine] = [backend.legBlender(channel), backend.combine(channel)];
      const extrapolate = backend.extrapolator(channel);
      return () => {
        alongX(half, fine);
        alongY(fields[0], half);
        combine(fields[1], 0.3, fields[2], -2);
        const [psi, older, middle, oldest] = fields;
        extrapolate({ psi, middle, older, oldest }, [-3, 1], [-1.25, 0.375]);
        blend(out, fields, [0.3, 0.9, -0.3, 0.1]);
        return backend.read(out);
      };
    },
  ],
  [
    "the rate of strain",
    2e-6,
    (backend) => {
      const [psi, out] = [1, 2].map((seed) => upload(backend, noise(channel, 1, seed)));
      const find = backend.velocity(channel, "central", "strain");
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
