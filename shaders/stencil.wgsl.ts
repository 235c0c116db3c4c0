/**
 * Applies a stencil to every point, in one pass. In the interior a thread marches up a strip with
 * its window in registers, and needs no boundary logic. The rim takes a point a thread.
 *
 * Emits `fn interior(id)`, which names each point of its window `omega_DX_DY` (`m1` for −1), then
 * loops up the strip: load the top row, store `out`, shift the window down. `fn rim(id)` names the
 * same points through the folds of edges.wgsl.ts. `main` calls either, or chooses by thread.
 */
import type { Scheme } from "../src/backend/stencils.ts";
import type { Grid } from "../src/grid/grid.ts";
import { gridConstants } from "./common.wgsl.ts";
import { type FieldName, folds, ghost, type Reader, suffix, surroundings } from "./edges.wgsl.ts";
import { type Stencil, type Tap, WENO } from "./schemes.wgsl.ts";
import { f32, FLOATS, indices, type Shader, type Tile, wgsl } from "./shader.ts";
import { partOf, typeOf, type Words } from "./vectors.ts";

type Input = FieldName | "base" | "second" | "topography" | "forcing";

export interface StencilJob {
  scheme?: Scheme;
  label: string;
  grid: Grid;
  stencil: Stencil;
  /** The fields that it reads. With `topography`, the stencil sees that added to `omega`. */
  inputs: Input[];
  /** What to store in `out`, given the stencil's `value` and each field's `own` value at the point. */
  result: (value: string, own: (field: Input | "out") => string) => string;
  /** The value is 0 on a fixed edge. */
  freezesEdges?: boolean;
  /** The planes have backgrounds, and ψ has a uniform part. The table `terms` and the parameters give their slopes. */
  tilts?: boolean;
  drifts?: boolean;
  /** WGSL that names what the stencil and the result use of the plane's `terms`. */
  terms?: string;
}

export interface StencilShape {
  tile: Tile;
  /** The interior's. The rim takes single values, so it cannot share a shader with vectors. */
  words: Words;
}

type Point = [field: string, dx: number, dy: number];

export type Part = "interior" | "rim" | "both";

/** A workgroup spans whole cache lines of one band of rows. */
const WORKGROUP = 64;

/** Writes the stencil out for one point, with the plane that each field leaves unstored added back. */
function expression(job: StencilJob, name: (field: FieldName, dx: number, dy: number) => string) {
  const omega: Tap = (dx, dy) =>
    job.tilts && dy !== 0
      ? `(${name("omega", dx, dy)} + betaRise * ${f32(dy)})`
      : name("omega", dx, dy);
  const psi: Tap = (dx, dy) =>
    job.drifts
      ? `(${name("psi", dx, dy)} + (params.driftX * ${f32(dx)} + driftY * ${f32(dy)}))`
      : name("psi", dx, dy);
  return job.stencil(omega, psi);
}

export function reachOf(job: StencilJob): number {
  let reach = 1;
  expression(job, (_, dx, dy) => String((reach = Math.max(reach, Math.abs(dx), Math.abs(dy)))));
  return reach;
}

/** How the points are shared out. Columns that do not fill a strip go to the rim. */
export function layoutOf(job: StencilJob, { tile: [width, height], words }: StencilShape) {
  const { nx, ny } = job.grid;
  const reach = reachOf(job);
  const left = Math.ceil(reach / words) * words;
  const strips = Math.max(0, Math.floor((nx - left - reach) / width));
  const rows = strips > 0 ? Math.max(0, ny - 2 * reach) : 0;
  const interiorThreads = strips * Math.ceil(rows / height);
  const padded = Math.ceil(interiorThreads / WORKGROUP) * WORKGROUP;
  return { reach, left, strips, rows, interior: padded, rim: nx * ny - strips * width * rows };
}

const nameOf = (field: string, dx: number, dy: number): string =>
  `${field}_${suffix(dx)}_${suffix(dy)}`;

/** Statements that name the values at some offsets from `row`. Those in one vector are loaded together. */
function declared(keyword: "let" | "var", points: Point[], nx: number, words: Words): string[] {
  const sharing = new Map<string, Point[]>();
  for (const [field, dx, dy] of points) {
    // Negative offsets are written as the unsigned numbers that wrap round to them.
    const load = `${field}[row + ${Math.floor((dy * nx + dx) / words) >>> 0}u]`;
    sharing.set(load, [...(sharing.get(load) ?? []), [field, dx, dy]]);
  }
  return [...sharing].flatMap(([load, group]) => {
    const from = (source: string): string[] =>
      group.map((point) => `${keyword} ${nameOf(...point)} = ${partOf(source, point[1], words)};`);
    const vector = `${nameOf(...group[0])}_all`;
    return group.length === 1 ? from(load) : [`let ${vector} = ${load};`, ...from(vector)];
  });
}

function interior(job: StencilJob, shape: StencilShape): string {
  const { tile, words } = shape;
  const [width, height] = tile;
  const { reach, left, strips } = layoutOf(job, shape);
  const columns = new Map<string, { field: string; dx: number; low: number; high: number }>();
  const results = indices(width).map((i) => {
    const tap = (field: string, offset = 0, dy = 0): string => {
      const dx = offset + i;
      const { low = dy, high = dy } = columns.get(`${field}${dx}`) ?? {};
      columns.set(`${field}${dx}`, { field, dx, low: Math.min(low, dy), high: Math.max(high, dy) });
      return nameOf(field, dx, dy);
    };
    const carried = (field: string, dx: number, dy: number): string =>
      field === "omega" && job.inputs.includes("topography")
        ? `(${tap(field, dx, dy)} + ${tap("topography", dx, dy)})`
        : tap(field, dx, dy);
    return job.result(`(${expression(job, carried)})`, tap);
  });
  const stores = indices(width / words).map(
    (k) =>
      `out[row + ${k}u] = ${typeOf(words, "f32")}(${results.slice(k * words, (k + 1) * words).join(", ")});`,
  );

  const [primes, loads, shifts]: [Point[], Point[], string[]] = [[], [], []];
  for (const { field, dx, low, high } of columns.values()) {
    loads.push([field, dx, high]);
    for (let dy = low; dy < high; dy++) {
      primes.push([field, dx, dy]);
      shifts.push(`${nameOf(field, dx, dy)} = ${nameOf(field, dx, dy + 1)};`);
    }
  }
  return `
fn interior(id: u32) {
  const PITCH = NX / ${words}u;
  let bottom = ${reach}u + id / ${strips}u * ${height}u;
  let top = min(bottom + ${height}u, NY - ${reach}u);
  if (bottom >= top) { return; }
  ${job.terms ?? ""}
  var row = bottom * PITCH + ${left / words}u + id % ${strips}u * ${width / words}u;
  ${declared("var", primes, job.grid.nx, words).join("\n  ")}
  for (; row < top * PITCH; row += PITCH) {
    ${[...declared("let", loads, job.grid.nx, words), ...stores, ...shifts].join("\n    ")}
  }
}`;
}

function rim(job: StencilJob, shape: StencilShape): string {
  const { reach, left, strips, rows, rim: count } = layoutOf(job, shape);
  const taps = new Map<string, string>();
  const hasTopography = job.inputs.includes("topography");
  const read: Reader = (field, at) =>
    field === "omega" && hasTopography ? `(omega[${at}] + topography[${at}])` : `${field}[${at}]`;
  const value = expression(job, (field, dx, dy) => {
    taps.set(nameOf(field, dx, dy), ghost(job, read, [field, dx, dy]));
    return nameOf(field, dx, dy);
  });
  const result = job.result(
    job.freezesEdges ? `select(0.0, ${value}, isFree(x, y))` : `(${value})`,
    (field) =>
      taps.has(nameOf(field, 0, 0)) && !hasTopography ? nameOf(field, 0, 0) : `${field}[at]`,
  );
  const skipped = strips * shape.tile[0];
  const corner = reach * job.grid.nx + left;
  return wgsl`
${folds(job.grid)}

fn rim(id: u32) {
  if (id >= ${count}u) { return; }
  // Points are numbered in order, skipping the interior's part of each of its rows.
  let pastCorner = id - min(id, ${corner}u);
  let rowsSkipped = min(pastCorner / ${job.grid.nx - skipped}u + 1u, ${rows}u);
  let at = id + select(0u, rowsSkipped * ${skipped}u, id >= ${corner}u);
  ${job.terms ?? ""}
  let x = at % NX;
  let y = at / NX;
  ${surroundings(job, read, reach, job.inputs.includes("omega"))}
  ${[...taps].map(([name, load]) => `let ${name} = ${load};`).join("\n  ")}
  out[at] = ${result};
}`;
}

export function stencilShader(job: StencilJob, shape: StencilShape, part: Part): Shader {
  const split = layoutOf(job, shape).interior;
  const type = `array<${typeOf(part === "rim" ? 1 : shape.words, "f32")}>`;
  const code =
    (part === "rim" ? "" : interior(job, shape)) + (part === "interior" ? "" : rim(job, shape));
  return {
    label: `${job.label} (${part})`,
    workgroupSize: WORKGROUP,
    reads: {
      ...Object.fromEntries(job.inputs.map((name) => [name, type])),
      ...(job.terms && { terms: FLOATS }),
    },
    writes: { out: type },
    params: {
      gain: "f32",
      blend: "f32",
      driftX: "f32",
      driftY: "f32",
      push: "f32",
      frictionDt: "f32",
    },
    declarations: gridConstants(job.grid) + (code.includes("wenoChange") ? WENO : "") + code,
    body:
      part === "both"
        ? `if (id < ${split}u) { interior(id); } else { rim(id - ${split}u); }`
        : `${part}(id);`,
  };
}
