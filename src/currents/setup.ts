/** Everything about a run in the user's velocities that is known before a snapshot is read. */

import type { Chart, CurrentKernels } from "../backend/currents.ts";
import type { Notify } from "../base/errors.ts";
import type { MapOptions } from "../flow-map/plan.ts";
import type { Expression } from "../formula/expression.ts";
import { CurrentChain } from "./chain.ts";
import type { Course } from "./course.ts";
import { FormulaCourse } from "./formula-course.ts";
import { type CurrentPlan, planCurrents } from "./plan.ts";
import type { Region } from "./region.ts";
import { openSnapshots, SnapshotCourse } from "./snapshot-course.ts";
import type { VelocitySource } from "./source.ts";
import type { Timetable } from "./timetable.ts";
import { offLand, type Tracer } from "./tracer.ts";

export interface CurrentSetup {
  /** Snapshots, or formulas for u and v. */
  flow: VelocitySource | Expression[];
  region: Region;
  timetable: Timetable;
  /** `omega` is the case's `initial`, if it has one. */
  tracers: Record<string, Tracer>;
  map: MapOptions;
}

export interface CurrentRun<F> {
  chain: CurrentChain<F>;
  course: Course<F>;
  plan: CurrentPlan;
}

/** The device memory of a run whose map is full, and as fine as a snapshot could make it. */
export function mostBytes({ flow, region, tracers, map }: CurrentSetup): number {
  const own = Object.values(tracers).map((tracer) =>
    "values" in tracer ? 8 * tracer.values.length : 0,
  );
  const { bytes } = planCurrents(
    region,
    map,
    own.length,
    Array.isArray(flow) ? undefined : Infinity,
  );
  // Two snapshots, and the land.
  const velocities = Array.isArray(flow) ? 0 : 20 * region.grid.nx * region.grid.ny;
  return own.reduce((sum, more) => sum + more, bytes + velocities);
}

export async function startChain<F>(
  kernels: CurrentKernels<F>,
  { flow, region, timetable, tracers: given, map }: CurrentSetup,
  notify: Notify,
): Promise<CurrentRun<F>> {
  const count = Object.keys(given).length;
  const begin = async (
    plan: CurrentPlan,
    course: Course<F>,
    mask?: Uint8Array,
    land?: Chart<F>,
  ) => {
    const tracers = Object.fromEntries(
      Object.entries(given).map(([name, tracer]) => [name, offLand(tracer, region, mask)]),
    );
    const chain = new CurrentChain({ kernels, region, plan, course, land, tracers, notify });
    await chain.start();
    return { chain, course, plan };
  };
  if (Array.isArray(flow)) {
    const plan = planCurrents(region, map, count);
    return await begin(
      plan,
      new FormulaCourse(kernels, flow, region, timetable, plan.grid, notify),
    );
  }
  const from = { source: flow, region, timetable };
  const opening = await openSnapshots(from, notify);
  // Beside a coast the flow varies within half a cell, however smooth it is offshore.
  const hasLand = opening.land.includes(1);
  const plan = planCurrents(region, map, count, hasLand ? Infinity : opening.roughness);
  const course = new SnapshotCourse(kernels, from, opening, plan.grid, notify);
  return await (hasLand
    ? begin(plan, course, opening.land, course.spec.chart)
    : begin(plan, course));
}
