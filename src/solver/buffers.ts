/** What a solver shares with its caller on the device: its field, samples, and the caller's source term. */
import { lentField } from "../backend/gpu/borrow.ts";
import type { Gpu } from "../backend/gpu/context.ts";
import type { Field } from "../backend/gpu/kernel.ts";
import { partCopier, stackFiller } from "../backend/gpu/pointwise.ts";
import type { BufferTarget } from "../backend/resource.ts";
import { lazy } from "../base/lazy.ts";
import type { Grid } from "../grid/grid.ts";

export interface Buffers<F> {
  /** Copies some planes, from number `first` on, into the one buffer that holds all the run's, and gives that. */
  gather(planes: F[], first: number): Promise<F>;
  /** Submits the work so far, and gives a field's buffer. */
  submit(field: F): GPUBuffer;
  lend(target: BufferTarget, words: number): [F, number];
  /** Returns a function that fills a stack from a caller's buffer, from plane `first` on. */
  supplier(target: BufferTarget): (out: F, first: number) => void;
}

/** For a run of so many planes in all. */
export function buffersOn(gpu: Gpu, grid: Grid, count: number): Buffers<Field> {
  const points = grid.nx * grid.ny;
  const [copier, all] = [
    lazy(() => partCopier(gpu, points)),
    lazy(() => gpu.field(count * points)),
  ];
  return {
    async gather(planes, first) {
      if (count === 1) return planes[0];
      const [copy, out] = [copier(), all()];
      await gpu.ready();
      planes.forEach((source, k) => copy({ out, source }, { outStart: (first + k) * points }));
      return out;
    },
    submit({ buffer }) {
      gpu.queue.submit();
      return buffer;
    },
    lend: (target, words) => lentField(gpu, target, { name: "out", words, access: "write" }),
    supplier(target) {
      const [source, start] = lentField(gpu, target, {
        name: "source",
        words: count * points,
        access: "read",
      });
      const copy = stackFiller(gpu, grid);
      return (out, first) =>
        copy({ out, source }, { sourceStart: start + first * points, planes: out.planes });
    },
  };
}
