/** Sums over a grid's points, for each plane of a stack, left on the device. */
import type { Shader } from "../../../shaders/shader.ts";
import { stacked } from "../../../shaders/stacked.ts";
import { partialSumsShader, type Sums, sumsLayout } from "../../../shaders/sums.wgsl.ts";
import { TOTAL_LANES, totalsShader } from "../../../shaders/sums.wgsl.ts";
import { lazy } from "../../base/lazy.ts";
import type { Gpu } from "./context.ts";
import type { Field } from "./kernel.ts";

/** A kernel's fields and parameters together, the `row` of totals to write, and the number of `planes`. */
export type Arguments = Record<string, Field | number | undefined>;

export interface Adder {
  /** Each plane's rows in turn. None if there are no sums, as then the kernel only writes fields. */
  totals?: Field;
  add: (args: Arguments) => void;
  read: () => Promise<Float32Array>;
}

export interface AdderOptions {
  planes?: number;
  rows?: number;
  /** So many may be under way at once without allocating. */
  reads?: number;
}

/** The kernel that visits the points, and how many partial sums it leaves of each term. */
interface Visitor {
  shader: Shader;
  threads: number;
  parts: number;
}

function plainVisitor(gpu: Gpu, sums: Sums): Visitor {
  const layout = sumsLayout(sums, !gpu.tuning.splitsRim);
  return { ...layout, shader: partialSumsShader(sums, layout) };
}

export function adder(
  gpu: Gpu,
  sums: Sums,
  { planes = 1, rows = 1, reads = 0 }: AdderOptions = {},
  { shader, threads, parts } = plainVisitor(gpu, sums),
): Adder {
  const { grid, count } = sums;
  const pitches = { ...sums.pitches, partials: parts * count, totals: rows * count };
  const visit = gpu.kernel(count > 0 || sums.pitches ? stacked(shader, pitches) : shader, {
    threads,
    cells: grid.nx * grid.ny,
  });
  const [partials, totals] =
    count > 0 ? [parts, rows].map((n) => gpu.field(planes * n * count)) : [];
  const total =
    totals &&
    gpu.kernel(stacked(totalsShader(parts, count), pitches), {
      threads: count * TOTAL_LANES,
      passes: 0,
    });
  if (totals) gpu.reserveReads(reads, totals.size);
  return {
    totals,
    add(args) {
      const params = args as Record<string, number>;
      visit({ ...args, partials }, params);
      total?.({ partials, totals }, params);
    },
    read: async () => new Float32Array(totals ? await gpu.read(totals) : []),
  };
}

/** Sums that are read at once. Their kernel is compiled when first asked for. */
export function sumsReader(gpu: Gpu, sums: Sums): (args: Arguments) => Promise<Float32Array> {
  const made = lazy(() => adder(gpu, sums));
  return async (args) => {
    const { add, read } = made();
    await gpu.ready();
    add(args);
    return await read();
  };
}
