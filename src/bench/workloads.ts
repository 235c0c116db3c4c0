/** What the benchmark times. Each workload is written once, so the CPU twin can check it and be timed too. */
import { type Backend, type Memory, STILL } from "../backend/backend.ts";
import { Pools } from "../backend/scratch.ts";
import { type Scheme, SCHEMES } from "../backend/stencils.ts";
import { innerLevels, type Values } from "../base/values.ts";
import type { Case } from "../case/case.ts";
import { presetCase } from "../case/presets.ts";
import { type GridSetup, setUp } from "../case/resolve.ts";
import { carriedValues } from "../flow-map/first-field.ts";
import { sample } from "../formula/evaluate.ts";
import { parseFormula } from "../formula/parse.ts";
import { evenDomain } from "../grid/domain.ts";
import { type Boundary, type Grid, resolveGrid } from "../grid/grid.ts";
import { aloneIn, sharesOfDepth, type State } from "../models/model.ts";
import { stacked } from "../models/planes.ts";
import { planFlow, solvedFlows } from "../models/solved-flow.ts";
import { ROUGH_STEPS } from "../models/sources.ts";
import { createProjection, type FieldMethod } from "../projections/field-table.ts";
import type { FieldOptions } from "../projections/field-table.ts";
import { EARLIER, Extrapolation } from "../solver/extrapolation.ts";
import { initialFormulas } from "../solver/initial.ts";
import { Splitting } from "../solver/splitting.ts";
import { createStepper, extrapolates } from "../solver/stepper.ts";

export interface Job {
  run: () => void;
  /** The result of the runs so far. */
  result: () => Promise<Values | Uint32Array>;
}

export interface Workload {
  name: string;
  /** Bytes moved for each cell, given the passes over a field that one run makes. */
  bytes: (passes: number) => number;
  /** The largest difference from the twin, as a share of the result's largest value. */
  tolerance: number;
  /** Runs that come before the usual one. */
  leadIn?: number;
  prepare<F>(backend: Backend<F>, size: number): Job;
}

const BLOB = presetCase("paper").initial as string;
const CELL = "sin(pi*x)*sin(pi*y)";
const WAVES = "sin(2*pi*x)*cos(4*pi*y) + exp(-90*((x-0.4)^2 + (y-0.55)^2))";

/** Both back ends start from the same float32 values. */
function valuesOf(formula: string, grid: Grid): Float32Array {
  return new Float32Array(sample(parseFormula(formula, "benchmark"), grid));
}

export function noise(count: number): Float32Array {
  let state = 1;
  return new Float32Array(count).map(() => {
    state ^= state << 13;
    state ^= state >>> 17;
    state ^= state << 5;
    return state / 2 ** 31;
  });
}

export function upload<F>(backend: Memory<F>, values: Values): F {
  const field = backend.field(values.length);
  backend.write(field, values);
  return field;
}

const gridOf = (nx: number, boundary: Boundary): Grid => resolveGrid({ nx, boundary });

/** A first stage is ω − dt·J. A later one also blends in the field from the step's start. */
function stage(scheme: Scheme, role: "first" | "later" = "first"): Workload {
  return {
    name: `stage ${scheme}${role === "first" ? "" : ", later"}`,
    bytes: () => (role === "first" ? 12 : 16),
    tolerance: 1e-4,
    prepare(backend, size) {
      const grid = gridOf(size, "periodic");
      const [omega, base, psi] = [WAVES, BLOB, WAVES.replace("4*pi", "2*pi")].map((formula) =>
        upload(backend, valuesOf(formula, grid)),
      );
      const out = backend.field(size * size);
      const apply = backend.stage({ grid, scheme, drifts: false, role });
      const args = {
        out,
        base: role === "first" ? omega : base,
        omega,
        psi,
        scale: 1,
        drift: STILL,
        blend: 0.5,
        dt: 0.05 / size,
      };
      return { run: () => apply(args), result: () => backend.read(out) };
    },
  };
}

function projection(
  name: string,
  options: FieldOptions & { method: FieldMethod },
  isNoisy: boolean,
  bytes: Workload["bytes"],
): Workload {
  return {
    name,
    bytes,
    tolerance: options.method === "rearrange" ? 0 : 1e-4,
    prepare(backend, size) {
      const grid = gridOf(size, "wall");
      const values = isNoisy ? noise(size * size) : valuesOf(BLOB, grid);
      // A reference that differs from the field, so that the check sees the projection act.
      const reference = backend.cast(values.map((value) => value * Math.abs(value)));
      const project = createProjection(backend, { grid }, reference, options);
      const field = upload(backend, values);
      return { run: () => project(field), result: () => backend.read(field) };
    },
  };
}

function step(name: string, bytes: Workload["bytes"], options: Case): Workload {
  return {
    name,
    bytes,
    tolerance: 1e-4,
    leadIn: 2,
    prepare<F>(backend: Backend<F>, size: number) {
      const { settings, physics } = setUp({
        ...options,
        grid: { ...options.grid, nx: size },
      }) as GridSetup;
      const [{ grid }, { dynamics }, dt] = [settings, physics, 0.05 / size];
      const initial = stacked(
        initialFormulas(settings, physics).map(
          (formula) => new Float32Array(sample(formula, grid)),
        ),
      );
      const planes = sharesOfDepth(physics).length;
      const [pools, isExtrapolated] = [
        new Pools((count) => backend.stack(grid, count)),
        extrapolates(settings, physics),
      ];
      const names = ["omega", ...(isExtrapolated ? EARLIER : [])];
      const state = Object.fromEntries(
        names.map((name) => [name, backend.stack(grid, planes)]),
      ) as State<F>;
      backend.write(state.omega, initial);
      const plans = dynamics && [planFlow(dynamics, initial, settings)];
      const flows = plans
        ? solvedFlows(backend, plans, { extrapolates: isExtrapolated, notify: () => {} })
        : aloneIn(physics.flow!(backend));
      // The usual step is timed, and not the first few, whose budgets are sampled more often.
      const run = {
        backend,
        physics,
        flows,
        state,
        pools,
        members: 1,
        clock: { time: 0, steps: ROUGH_STEPS + 1 },
      };
      const advance = createStepper(
        run,
        settings,
        isExtrapolated ? new Extrapolation(run) : undefined,
      );
      const splitting = flows.sources && new Splitting(run);
      return {
        run() {
          advance(run.clock.time, dt, splitting?.open(dt));
          Object.assign(run.clock, { time: run.clock.time + dt, steps: run.clock.steps + 1 });
        },
        result: () => backend.read(state.omega),
      };
    },
  };
}

const area: Workload = {
  name: "area function",
  bytes: () => 4,
  tolerance: 1e-5,
  prepare(backend, size) {
    const grid = gridOf(size, "wall");
    const field = upload(backend, valuesOf(BLOB, grid));
    const levels = innerLevels({ min: 0, max: 1 }, 127);
    const out = backend.field(levels.length);
    const write = backend.areaWriter({ grid }, "linear", levels);
    return { run: () => write(field, out), result: () => backend.read(out) };
  },
};

const sort: Workload = {
  name: "sort",
  bytes: (passes) => 12 + 16 * (passes - 1),
  tolerance: 0,
  prepare(backend, size) {
    const values = noise(size * size);
    const field = upload(backend, values);
    const rearranger = backend.rearrange(gridOf(size, "wall"), values);
    return { run: () => rearranger.sort(field), result: () => rearranger.order(field) };
  },
};

const poisson: Workload = {
  name: "poisson",
  bytes: (passes) => 8 * passes,
  tolerance: 1e-5,
  prepare(backend, size) {
    const grid = gridOf(size, "periodic");
    const [omega, psi] = [upload(backend, valuesOf(WAVES, grid)), backend.field(size * size)];
    const solver = backend.poisson(grid, 0);
    return { run: () => solver.solve(psi, omega), result: () => backend.read(psi) };
  },
};

/** One step of tracing through ψ on the grid, joined to the map so far. */
const mapLeg: Workload = {
  name: "map leg",
  bytes: () => 44,
  tolerance: 1e-3,
  prepare(backend, size) {
    const grid = gridOf(size, "periodic");
    const [values, older] = [
      upload(backend, valuesOf(WAVES, grid)),
      upload(backend, displacements(grid)),
    ];
    const map = backend.field(2 * size * size);
    const [trace, compose] = [
      backend.mapIntegrator(grid, { values: "psi", grid }),
      backend.mapComposer(grid),
    ];
    const run = (): void => {
      trace(map, { dt: 0.1 / size, values }, true);
      compose(map, older);
    };
    return { run, result: () => backend.read(map) };
  },
};

function displacements(grid: Grid): Float32Array {
  const waves = valuesOf("sin(2*pi*x)*cos(2*pi*y)", grid);
  return Float32Array.from(
    { length: 2 * waves.length },
    (_, k) => (k % 2 ? 3 : -5) * waves[k >> 1],
  );
}

const WALKED_MAPS = 8;

const mapSample: Workload = {
  name: `map sample, ${WALKED_MAPS} maps`,
  bytes: () => 56 + 40 * WALKED_MAPS,
  tolerance: 1e-4,
  prepare(backend, size) {
    const grid = gridOf(size, "periodic");
    const count = Math.min(2 ** 18, size * size);
    const [domain, map] = [evenDomain(grid), upload(backend, displacements(grid))];
    const [walker, out] = [backend.mapWalker({ grid, batch: count }), backend.field(size * size)];
    const field = { ...domain, values: valuesOf(WAVES, grid) };
    const read = walker.reader(carriedValues(backend, field, domain, grid));
    const [walk, sums] = [walker.walker(false), backend.field(2 * count)];
    const run = (): void => {
      for (let first = 0; first < size * size; first += count) {
        const some = Math.min(count, size * size - first);
        walker.seed({ nx: size, origin: [0.3, 0.6], step: [1, 1] }, first, some);
        for (let k = 0; k < WALKED_MAPS; k++) walk(map, some);
        read({ out, sums, start: first, count: some, weight: 1, adds: false }, 0);
      }
    };
    return { run, result: () => backend.read(out) };
  },
};

/** Three stages and the extrapolation, and then the solve. */
const eulerBytes = (passes: number): number => 44 + 24 + 8 * (passes - 4);

function layers(name: string, depths: number[], meanFlow?: number[]): Workload {
  const flow = { model: "qg", deformationRadius: 0.05, depths, meanFlow } as const;
  return step(name, (passes) => depths.length * eulerBytes(passes), {
    initial: WAVES,
    flow,
  });
}

const damped = { model: "euler", viscosity: 1e-5, drag: 0.1 } as const;
const advection: Case = { initial: BLOB, flow: { stream: CELL } };

export const WORKLOADS: Workload[] = [
  ...SCHEMES.map((scheme) => stage(scheme)),
  stage("arakawa", "later"),
  area,
  projection("relabel", { method: "relabel" }, false, () => 16),
  projection("relabel cubic", { method: "relabel", area: "cubic" }, false, () => 16),
  projection("relabel noise", { method: "relabel" }, true, () => 16),
  projection("bound", { method: "bound" }, false, () => 16),
  mapLeg,
  mapSample,
  sort,
  projection("rearrange", { method: "rearrange" }, true, (passes) => 24 + 16 * (passes - 2)),
  poisson,
  step("step arakawa rk2", () => 28, { ...advection, scheme: "arakawa", stepper: "rk2" }),
  step("step upwind9 rk3", () => 44, advection),
  step("step euler", eulerBytes, { initial: WAVES, flow: { model: "euler" } }),
  step("step euler box", eulerBytes, {
    grid: { boundary: "wall" },
    initial: WAVES,
    flow: { model: "euler" },
  }),
  step("step forced", (passes) => eulerBytes(passes) + 12, {
    initial: WAVES,
    flow: { ...damped, forcing: "cos(8*pi*y)" },
  }),
  step("step stirred", (passes) => eulerBytes(passes) + 8, {
    initial: WAVES,
    flow: { ...damped, viscosity: 1e-20, viscosityOrder: 4, stirring: [0.01, 8] },
  }),
  layers("step 2 layers", [1, 4]),
  layers("step 3 layers", [1, 4, 9]),
  layers("step 2 layers sheared", [1, 4], [0.02, 0]),
];
