/** The benchmark's workloads for the diagnostics on contours. */
import { type ContourKernels, SUM_LEVELS, SUM_NAMES } from "../backend/contours.ts";
import { innerLevels, type Values } from "../base/values.ts";
import { geometryOf } from "../grid/geometry.ts";
import { metricOf } from "../grid/metric.ts";
import { coverageOf, seedsOf } from "../operators/reference-plan.ts";
import { type Job, noise, upload, type Workload } from "./workloads.ts";

export interface ContourWorkload extends Omit<Workload, "prepare"> {
  prepare<F>(kernels: ContourKernels<F>, size: number): Job;
}

/** A wave that displaces its contours by a tenth of the channel. Noise is the worst case for every kernel. */
function setUp<F>(kernels: ContourKernels<F>, size: number, isNoisy: boolean) {
  const geometry = geometryOf({ nx: size, boundary: ["periodic", "wall"] });
  const values = isNoisy
    ? noise(size * size)
    : new Float32Array(size * size).map(
        (_, i) => Math.floor(i / size) / size - 0.5 + 0.1 * Math.sin((6 * Math.PI * i) / size),
      );
  return { geometry, values, upload: (own: Values): F => upload(kernels, own) };
}

function sums(name: string, hasOther: boolean): ContourWorkload {
  return {
    name,
    bytes: () => (hasOther ? 8 : 4),
    tolerance: 1e-4,
    prepare(kernels, size) {
      const { geometry, values, upload } = setUp(kernels, size, false);
      const levels = new Float32Array(innerLevels({ min: -0.59, max: 0.58 }, 127));
      const [field, other] = [values, values.toReversed()].map(upload);
      const fields = { field, other, levels: upload(levels) };
      const out = kernels.field(SUM_NAMES.length * SUM_LEVELS);
      const add = kernels.contourSums(metricOf(geometry), hasOther);
      return { run: () => add(out, fields, levels.length), result: () => kernels.read(out) };
    },
  };
}

function referenceState(name: string, isNoisy: boolean): ContourWorkload {
  return {
    name,
    bytes: (passes) => 4 * passes,
    tolerance: 1e-5,
    prepare(kernels, size) {
      const { geometry, values, upload } = setUp(kernels, size, isNoisy);
      const finder = kernels.referenceState(geometry.mesh);
      finder.aim(coverageOf(values, geometry.mesh).areasAbove);
      const [field, seeds] = [values, seedsOf(values, geometry.grid)].map(upload);
      const out = kernels.field(size);
      return { run: () => finder.find(out, field, seeds), result: () => kernels.read(out) };
    },
  };
}

function waveActivity(name: string, isNoisy: boolean): ContourWorkload {
  return {
    name,
    // The field, the result, and a tree of 20 bytes a cell that is cleared, filed and read.
    bytes: () => 68,
    tolerance: 1e-5,
    prepare(kernels, size) {
      const { geometry, values, upload } = setUp(kernels, size, isNoisy);
      const levels = new Float32Array(innerLevels({ min: -0.5, max: 0.5 }, size));
      const [field, reference] = [values, levels].map(upload);
      const out = kernels.field(size * size);
      const integrate = kernels.waveActivity(geometry.grid, new Float32Array(size - 1).fill(1));
      return { run: () => integrate(out, field, reference), result: () => kernels.read(out) };
    },
  };
}

export const CONTOUR_WORKLOADS: ContourWorkload[] = [
  sums("contour gradients", false),
  sums("contour means", true),
  referenceState("reference state", false),
  referenceState("reference state noise", true),
  waveActivity("wave activity", false),
  waveActivity("wave activity noise", true),
];
