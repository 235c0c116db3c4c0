/** Stencils on the device: a Runge–Kutta stage, the Jacobian, velocities and filters. */
import { OWN, relativeVorticity, stackPitches } from "../../../shaders/budget.wgsl.ts";
import { filterStencil, schemeStencil, velocityStencil } from "../../../shaders/schemes.wgsl.ts";
import { withViscosity } from "../../../shaders/schemes.wgsl.ts";
import { pitchOf, stacked } from "../../../shaders/stacked.ts";
import { layoutOf, type Part, reachOf, type StencilJob } from "../../../shaders/stencil.wgsl.ts";
import { stencilShader, type StencilShape } from "../../../shaders/stencil.wgsl.ts";
import { wordsFor } from "../../../shaders/vectors.ts";
import { axesOf, checkLengthsFitSingle, type Grid } from "../../grid/grid.ts";
import type { Backend, Filter, FlowQuantity, StageSpec } from "../backend.ts";
import type { PlaneTerms } from "../stacks.ts";
import type { Scheme } from "../stencils.ts";
import type { Gpu } from "./context.ts";
import type { Field, Kernel } from "./kernel.ts";
import { termTable } from "./stacks.ts";

type Kernels = Backend<Field>;

/** Below this many threads a tile is made smaller, so that a small grid still fills the device. */
const ENOUGH_THREADS = { hardware: 2 ** 15, software: 2 ** 8 };

function shapeFor({ tuning }: Gpu, job: StencilJob): StencilShape {
  const { nx, ny } = job.grid;
  let [width, height] = tuning.stencilTile(reachOf(job), job.inputs.length);
  const enough = ENOUGH_THREADS[tuning.splitsRim ? "software" : "hardware"];
  const threads = (): number => (nx * ny) / (width * height);
  while (height > 4 && threads() < enough) height = Math.ceil(height / 2);
  while (width > 1 && threads() < enough) width /= 2;
  return { tile: [width, height], words: wordsFor(nx, width) };
}

function stencilKernel(gpu: Gpu, job: StencilJob, psiStride = 1): Kernel {
  const shape = shapeFor(gpu, job);
  const pitches = { ...stackPitches(job.grid), psi: psiStride * pitchOf(job.grid) };
  const { interior, rim, reach } = layoutOf(job, shape);
  const threads = { interior, rim, both: interior + rim };
  const split: Part[] = gpu.tuning.splitsRim ? ["interior", "rim"] : ["both"];
  const kernels = (interior === 0 ? (["rim"] as const) : split).map((part) =>
    gpu.kernel(stacked(stencilShader(job, shape, part), pitches), {
      threads: threads[part],
      passes: Number(part !== "rim" || interior === 0),
      cells: reach * (part === "rim" ? rim : job.grid.nx * job.grid.ny),
    }),
  );
  return (fields, params) => {
    for (const kernel of kernels) kernel(fields, params);
  };
}

function cellArea(grid: Grid): number {
  const [x, y] = axesOf(grid);
  return x.spacing * y.spacing;
}

type Result = StencilJob["result"];

const blended: Result = (change, own) =>
  `${own("base")} + (params.blend * (${own("omega")} - ${own("base")}) + ${change})`;

const closingRk4: Result = (value, own) => {
  const [third, second] = [own("out"), own("second")].map((name) => `(${name} - ${own("base")})`);
  return blended(`${value} + (${third} + 2.0 * ${second}) / 3.0`, own);
};

const UPDATES: Record<StageSpec["role"], Pick<StencilJob, "inputs" | "result">> = {
  first: { inputs: ["omega", "psi"], result: (value, own) => `${own("omega")} + ${value}` },
  later: { inputs: ["omega", "psi", "base"], result: blended },
  closesRk4: { inputs: ["omega", "psi", "base", "second"], result: closingRk4 },
};

const SLOPES = `let betaRise = ${OWN.betaRise}; let driftY = params.driftY + ${OWN.flowRise};`;
const FRICTION = `let drag = params.frictionDt * ${OWN.drag}; let spread = params.frictionDt * ${OWN.viscosity};`;

export function stage(gpu: Gpu, spec: StageSpec): ReturnType<Kernels["stage"]> {
  const { grid, scheme, planes = [{}], role, hasTopography, isForced, kappaSquared = 0 } = spec;
  const has = (term: keyof PlaneTerms): boolean => planes.some((plane) => plane[term]);
  const { inputs, result } = UPDATES[role];
  const spacings = axesOf(grid).map(({ spacing }) => spacing);
  const withSources: Result = (value, own) =>
    [
      value,
      ...(isForced ? [`params.push * ${own("forcing")}`] : []),
      ...(has("drag") ? [`-drag * ${relativeVorticity(kappaSquared, own)}`] : []),
    ].join(" + ");
  const kernel = stencilKernel(
    gpu,
    {
      label: `${scheme} stage`,
      scheme,
      grid,
      stencil: has("viscosity") ? withViscosity(scheme, spacings) : schemeStencil(scheme),
      inputs: [
        ...inputs,
        ...(hasTopography ? ["topography" as const] : []),
        ...(isForced ? ["forcing" as const] : []),
      ],
      result: (value, own) =>
        result(isForced || has("drag") ? `(${withSources(value, own)})` : value, own),
      freezesEdges: true,
      tilts: has("betaRise"),
      drifts: spec.drifts || has("flowRise"),
      terms: SLOPES + FRICTION,
    },
    spec.psiStride,
  );
  const [area, terms] = [cellArea(grid), termTable(gpu, planes)];
  return ({ scale, drift, blend, dt, push = 0, frictionDt = 0, ...fields }) =>
    kernel(
      { ...fields, terms },
      {
        planes: fields.out.planes,
        gain: (dt * scale) / area,
        blend,
        driftX: drift[0],
        driftY: drift[1],
        push,
        frictionDt,
      },
    );
}

const asItIs: Result = (value) => value;

export function jacobian(
  gpu: Gpu,
  grid: Grid,
  scheme: Scheme,
): (out: Field, omega: Field, psi: Field) => void {
  checkLengthsFitSingle(grid);
  const kernel = stencilKernel(gpu, {
    label: `${scheme} jacobian`,
    scheme,
    grid,
    stencil: schemeStencil(scheme),
    inputs: ["omega", "psi"],
    result: (value) => `-${value}`,
    freezesEdges: true,
  });
  return (out, omega, psi) => kernel({ out, omega, psi }, { gain: 1 / cellArea(grid) });
}

export function velocity(
  gpu: Gpu,
  grid: Grid,
  scheme: Scheme,
  quantity: FlowQuantity,
  planes?: PlaneTerms[],
): ReturnType<Kernels["velocity"]> {
  const [x, y] = axesOf(grid);
  const divisor = { u: y.spacing, v: x.spacing, rate: cellArea(grid), turning: cellArea(grid) }[
    quantity
  ];
  const stencil = velocityStencil(scheme, quantity, x.spacing / y.spacing);
  const kernel = stencilKernel(gpu, {
    label: quantity,
    grid,
    stencil,
    inputs: ["psi"],
    result: asItIs,
    drifts: true,
    terms: SLOPES,
  });
  const terms = termTable(gpu, planes);
  return (out, { psi, scale, drift }) =>
    kernel(
      { out, psi, terms },
      { planes: out.planes, gain: scale / divisor, driftX: drift[0], driftY: drift[1] },
    );
}

export function filter(gpu: Gpu, grid: Grid, kind: Filter): ReturnType<Kernels["filter"]> {
  const kernel = stencilKernel(gpu, {
    label: kind,
    grid,
    stencil: filterStencil(kind),
    inputs: ["omega"],
    result: asItIs,
  });
  return (out, omega) => kernel({ out, omega });
}
