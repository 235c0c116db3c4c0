/**
 * Applies a stencil to every point, in one pass. In the interior a thread marches up a strip with
 * its window in registers, and needs no boundary logic. The rim takes a point a thread.
 */
import type { Scheme } from "../src/problem/choices.ts";
import type { Grid } from "../src/problem/grid.ts";
import { gridConstants } from "./common.wgsl.ts";
import { type FieldName, folds, ghost, suffix, surroundings } from "./edges.wgsl.ts";
import { type Stencil, type Tap, WENO } from "./schemes.wgsl.ts";
import { f32, FLOATS, indices, type Shader, type Tile, wgsl } from "./shader.ts";

export interface StencilJob {
  scheme?: Scheme;
  label: string;
  grid: Grid;
  stencil: Stencil;
  /** The fields that it reads. */
  inputs: ("omega" | "psi" | "base" | "second")[];
  /** Statements that set `out[at]`, given the stencil's `value` and the point's own `omega`. */
  result: (value: string, omega: () => string) => string;
  /** The value is 0 on a fixed edge. */
  freezesEdges?: boolean;
  betaRise?: number;
  drifts?: boolean;
}

export type Part = "interior" | "rim" | "both";

/** A workgroup spans whole cache lines of one band of rows. */
const WORKGROUP = 64;

/** Writes the stencil out for one point, with the plane that each field leaves unstored added back. */
function expression(job: StencilJob, name: (field: FieldName, dx: number, dy: number) => string) {
  const omega: Tap = (dx, dy) =>
    job.betaRise && dy !== 0
      ? `(${name("omega", dx, dy)} + ${f32(job.betaRise * dy)})`
      : name("omega", dx, dy);
  const psi: Tap = (dx, dy) =>
    job.drifts
      ? `(${name("psi", dx, dy)} + (params.driftX * ${f32(dx)} + params.driftY * ${f32(dy)}))`
      : name("psi", dx, dy);
  return { value: job.stencil(omega, psi), own: () => name("omega", 0, 0) };
}

function reachOf(job: StencilJob): number {
  let reach = 1;
  expression(job, (_, dx, dy) => String((reach = Math.max(reach, Math.abs(dx), Math.abs(dy)))));
  return reach;
}

/** How the points are shared out. Columns that do not fill a strip go to the rim. */
export function layoutOf(job: StencilJob, [width, height]: Tile) {
  const { nx, ny } = job.grid;
  const reach = reachOf(job);
  const strips = Math.max(0, Math.floor((nx - 2 * reach) / width));
  const rows = strips > 0 ? Math.max(0, ny - 2 * reach) : 0;
  const interiorThreads = strips * Math.ceil(rows / height);
  const padded = Math.ceil(interiorThreads / WORKGROUP) * WORKGROUP;
  return { reach, strips, rows, interior: padded, rim: nx * ny - strips * width * rows };
}

const nameOf = (field: string, dx: number, dy: number): string =>
  `${field}_${suffix(dx)}_${suffix(dy)}`;

function interior(job: StencilJob, tile: Tile): string {
  const [width, height] = tile;
  const { reach, strips } = layoutOf(job, tile);
  const columns = new Map<string, { field: string; dx: number; low: number; high: number }>();
  const stores = indices(width).map((i) => {
    const { value, own } = expression(job, (field, offset, dy) => {
      const dx = offset + i;
      const { low = dy, high = dy } = columns.get(`${field}${dx}`) ?? {};
      columns.set(`${field}${dx}`, { field, dx, low: Math.min(low, dy), high: Math.max(high, dy) });
      return nameOf(field, dx, dy);
    });
    return `{ let at = row + ${i}u; ${job.result(`(${value})`, own)} }`;
  });

  const [primes, loads, shifts]: string[][] = [[], [], []];
  for (const { field, dx, low, high } of columns.values()) {
    const read = (dy: number): string => `${field}[row + ${(dy * job.grid.nx + dx) >>> 0}u]`;
    loads.push(`let ${nameOf(field, dx, high)} = ${read(high)};`);
    for (let dy = low; dy < high; dy++) {
      primes.push(`var ${nameOf(field, dx, dy)} = ${read(dy)};`);
      shifts.push(`${nameOf(field, dx, dy)} = ${nameOf(field, dx, dy + 1)};`);
    }
  }
  return `
fn interior(id: u32) {
  let bottom = ${reach}u + id / ${strips}u * ${height}u;
  let top = min(bottom + ${height}u, NY - ${reach}u);
  if (bottom >= top) { return; }
  // Negative offsets are written as the unsigned numbers that wrap round to them.
  var row = bottom * NX + ${reach}u + id % ${strips}u * ${width}u;
  ${primes.join("\n  ")}
  for (; row < top * NX; row += NX) {
    ${[...loads, ...stores, ...shifts].join("\n    ")}
  }
}`;
}

function rim(job: StencilJob, tile: Tile): string {
  const { reach, strips, rows, rim: count } = layoutOf(job, tile);
  const taps = new Map<string, string>();
  const { value, own } = expression(job, (field, dx, dy) => {
    taps.set(nameOf(field, dx, dy), ghost(job.grid, job.scheme, field, dx, dy));
    return nameOf(field, dx, dy);
  });
  const result = job.result(
    job.freezesEdges ? `select(0.0, ${value}, isFree(x, y))` : `(${value})`,
    own,
  );
  const skipped = strips * tile[0];
  return wgsl`
${folds(job.grid)}

fn rim(id: u32) {
  if (id >= ${count}u) { return; }
  // Points are numbered in order, skipping the interior's part of each of its rows.
  let pastCorner = id - min(id, ${reach * job.grid.nx + reach}u);
  let rowsSkipped = min(pastCorner / ${job.grid.nx - skipped}u + 1u, ${rows}u);
  let at = id + select(0u, rowsSkipped * ${skipped}u, id >= ${reach * job.grid.nx + reach}u);
  let x = at % NX;
  let y = at / NX;
  ${surroundings(job.grid, job.scheme, reach, job.inputs.includes("omega"))}
  ${[...taps].map(([name, read]) => `let ${name} = ${read};`).join("\n  ")}
  ${result}
}`;
}

export function stencilShader(job: StencilJob, tile: Tile, part: Part): Shader {
  const split = layoutOf(job, tile).interior;
  const code =
    (part === "rim" ? "" : interior(job, tile)) + (part === "interior" ? "" : rim(job, tile));
  return {
    label: `${job.label} (${part})`,
    workgroupSize: WORKGROUP,
    reads: Object.fromEntries(job.inputs.map((name) => [name, FLOATS])),
    writes: { out: FLOATS },
    params: { gain: "f32", blend: "f32", driftX: "f32", driftY: "f32" },
    declarations: gridConstants(job.grid) + (code.includes("wenoChange") ? WENO : "") + code,
    body:
      part === "both"
        ? `if (id < ${split}u) { interior(id); } else { rim(id - ${split}u); }`
        : `${part}(id);`,
  };
}
