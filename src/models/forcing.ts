/** The forcing on a back end: a stack with a plane for each layer, and a number to multiply it by. */
import type { Backend } from "../backend/backend.ts";
import { meanOf } from "../backend/cpu/statistics.ts";
import { badInput, brief, type Notify } from "../base/errors.ts";
import { checkSinglePrecision, isValues, magnitudeOf, rangeOf } from "../base/values.ts";
import { functionOfTime, overflowMessage, overflowsSingle } from "../formula/evaluate.ts";
import { encoded, type Expression, separate, uses } from "../formula/expression.ts";
import type { Grid } from "../grid/grid.ts";
import type { Forcing, Source } from "./model.ts";
import { valuesOf } from "./planes.ts";

const PATH = "flow.forcing";

/** Its shape and its amplitude, if it keeps one shape. */
export const partsOf = (source: Source) =>
  isValues(source) ? ([source, 1] as const) : separate(source);

/** The amplitude of all the layers' forcings, if they keep their shapes and share one. */
function sharedAmplitude(sources: (Source | undefined)[]): Expression | undefined {
  const amplitudes = sources.flatMap((source) =>
    source === undefined ? [] : [partsOf(source)?.[1]],
  );
  const kinds = new Set(amplitudes.map((own) => (own === undefined ? own : encoded(own).join())));
  return kinds.size === 1 ? amplitudes[0] : undefined;
}

/** The stacks of device memory that it takes. */
export const forcingFields = (sources: (Source | undefined)[]): number =>
  sources.every((source) => source === undefined)
    ? 0
    : sharedAmplitude(sources) === undefined
      ? 2
      : 1;

export function givenForcing<F>(
  backend: Backend<F>,
  grid: Grid,
  sources: (Source | undefined)[],
  notify: Notify,
): Forcing<F> | undefined {
  const [amplitude, isSingle] = [sharedAmplitude(sources), backend.adapter.backend === "webgpu"];
  // A step's end is the next one's start, so keeping two times saves one evaluation in three.
  const held = Array.from({ length: forcingFields(sources) }, () => ({
    field: backend.stack(grid, sources.length),
    time: NaN,
  }));
  if (held.length === 0) return undefined;
  const changing = sources.flatMap((source, j) => {
    if (source === undefined) return [];
    const values = valuesOf(PATH, amplitude === undefined ? source : partsOf(source)![0], grid);
    const mean = grid.boundary.includes("wall") ? 0 : meanOf(grid, (i) => values[i]);
    if (Math.abs(mean) > 1e-6 * magnitudeOf(rangeOf(values)))
      notify(
        `The forcing has a mean of ${brief(mean)}. On a torus that drives no flow and nothing damps it, so it only adds to the mean of ω.`,
      );
    if (isSingle) checkSinglePrecision(PATH, rangeOf(values));
    for (const { field } of held) backend.write(backend.planes(field, grid, j), values);
    if (amplitude !== undefined || isValues(source) || !uses(source, "t")) return [];
    if (isSingle && overflowsSingle([source], grid)) throw badInput(overflowMessage(PATH), PATH);
    return { layer: j, evaluate: backend.formula(grid, source) };
  });
  if (amplitude !== undefined) {
    const scaleAt = functionOfTime(amplitude);
    return (time) => {
      const scale = scaleAt(time);
      if (Number.isFinite(scale)) return { field: held[0].field, scale };
      throw badInput(`${PATH} is ${scale} at t = ${brief(time)}. It must stay finite.`, PATH);
    };
  }
  return (exact) => {
    const time = isSingle ? Math.fround(exact) : exact;
    const known = held.find((slot) => slot.time === time);
    const slot =
      known ?? (held[0].time > held[1].time || Number.isNaN(held[1].time) ? held[1] : held[0]);
    slot.time = time;
    for (const { layer, evaluate } of known ? [] : changing)
      evaluate(backend.planes(slot.field, grid, layer), time, [0, 0]);
    return { field: slot.field, scale: 1 };
  };
}

/** The caller's source term, as it was when its `planes` were last written, on top of any other forcing. */
export function withSupplied<F>(
  backend: Backend<F>,
  grid: Grid,
  supplied: F,
  planes: number,
  other?: Forcing<F>,
): Forcing<F> {
  if (!other) return () => ({ field: supplied, scale: 1 });
  const [total, copy, combine] = [
    backend.stack(grid, planes, "forcing"),
    backend.copy(grid),
    backend.combine(grid),
  ];
  return (time) => {
    const { field, scale } = other(time);
    copy(total, supplied);
    combine(total, 1, field, scale);
    return { field: total, scale: 1 };
  };
}
