/** Samples flow maps on the device. */

import { measureShader, readShader } from "../../../shaders/map-read.wgsl.ts";
import { GRADIENT_WORDS, jumpShader, noteShader } from "../../../shaders/map-walk.wgsl.ts";
import { seedShader, walkShader } from "../../../shaders/map-walk.wgsl.ts";
import { lazy } from "../../base/lazy.ts";
import { powerOfTwoAbove } from "../../base/values.ts";
import { STILL } from "../backend.ts";
import {
  type Deposit,
  type Lattice,
  PATH_MEASURES,
  type Walker,
  type WalkerSpec,
} from "../flow-map.ts";
import { Gpu } from "./context.ts";
import type { Field } from "./kernel.ts";
import { INTERPOLATION_COST } from "./map-trace.ts";

/** Nine bits, so that its product with an index of 15 bits is exact in float32. */
function coarsePart(step: number): number {
  const unit = powerOfTwoAbove(Math.abs(step)) / 2 ** 9;
  return Math.trunc(step / unit) * unit;
}

function latticeParams({
  origin,
  step,
  skew = STILL,
  nx,
  uneven,
}: Lattice<Field>): Record<string, number> {
  const axes = ["X", "Y"].flatMap((name, i) => [
    [`cell${name}`, Math.floor(origin[i])],
    [`fraction${name}`, origin[i] - Math.floor(origin[i])],
    [`coarse${name}`, coarsePart(step[i])],
    [`fine${name}`, step[i] - coarsePart(step[i])],
    [`skew${name}`, skew[i]],
  ]);
  return { ...Object.fromEntries(axes), across: nx, isUneven: Number(uneven !== undefined) };
}

function depositParams({ count, start, adds, weight, corrects }: Deposit<Field>) {
  return { count, start, weight, adds: Number(adds), samples: Number(!corrects) };
}

export function mapWalker(gpu: Gpu, spec: WalkerSpec<Field>): Walker<Field> {
  const threads = spec.batch;
  const work = { threads, cells: INTERPOLATION_COST * threads };
  const [places, heights, fates] = [4, 2, 1].map((words) => gpu.field(words * threads));
  const batch = { places, heights, fates, locator: spec.land?.table };
  const [seed, unused] = [gpu.kernel(seedShader(spec), { threads }), lazy(() => gpu.field(2))];
  const withGradients = lazy(() => ({ ...batch, gradients: gpu.field(GRADIENT_WORDS * threads) }));
  let isFlat = true;

  return {
    seed(lattice, first, count) {
      const uneven = spec.isUneven ? (lattice.uneven ?? unused()) : undefined;
      seed({ ...batch, uneven }, { ...latticeParams(lattice), first, count }, count);
      isFlat = true;
    },
    walker(differentiates) {
      const walk = gpu.kernel(walkShader(spec, differentiates), work);
      const fields = differentiates ? withGradients() : batch;
      return (map, count) => {
        walk({ ...fields, map }, { count, starts: Number(isFlat) }, count);
        isFlat &&= !differentiates;
      };
    },
    measurer() {
      const [measure, fields] = [gpu.kernel(measureShader(spec), { threads }), withGradients()];
      return (to, name) => {
        const what = { quantity: PATH_MEASURES.indexOf(name), isFlat: Number(isFlat) };
        measure(
          { ...fields, metric: spec.metric?.table, out: to.out, sums: to.sums },
          { ...depositParams(to), ...what },
          to.count,
        );
      };
    },
    reader(carried) {
      const read = gpu.kernel(readShader(spec, carried), work);
      const own = "locator" in carried && {
        locator: carried.locator.table,
        values: carried.values,
      };
      return (to, rise) =>
        read(
          { ...batch, ...own, out: to.out, sums: to.sums },
          { ...depositParams(to), rise },
          to.count,
        );
    },
    noter(grid) {
      const note = gpu.kernel(noteShader(spec, grid), { threads });
      return (table, first, count) => note({ ...batch, table }, { first, count }, count);
    },
    jumper(grid, roughness) {
      const jump = gpu.kernel(jumpShader(spec, grid, roughness), work);
      return (table, count) => jump({ ...batch, table }, { count }, count);
    },
  };
}
