/**
 * The default. A given flow takes the map, if it is smooth. A solved flow's output is trimmed wherever
 * the physics keeps a range, and is otherwise left alone.
 */

import type { Moments } from "../backend/backend.ts";
import { badInput } from "../base/errors.ts";
import { withDefaults } from "../base/setting.ts";
import { MAP_OPTIONS } from "../flow-map/plan.ts";
import { mappedTracers, type Physics } from "../models/model.ts";
import { totalMeter, wrapsBackground } from "./carried.ts";
import { hasRoughStream, map, ROUGH_STREAM } from "./map.ts";
import type { LayerProjector, ProjectedBy, Projection, RunParts } from "./projection.ts";
import { relabel } from "./relabel.ts";
import { scheduled } from "./scheduled.ts";
import { trim } from "./trim.ts";

/** Areas have begun to be lost when the variance has changed by this share, or the range has grown by this one. */
const LOST = { variance: 0.01, range: 0.05 };
/** The share of a mean square to which float32 finds it. */
const ROUNDING = 1e-5;

const AREAS_LOST =
  "The flow has made filaments finer than the grid, so the areas inside its contours have begun to be lost. The default only trims false extrema. To keep the areas, use --projection map.";

const [trimming, relabelling] = [scheduled(trim), scheduled(relabel)];

const isTrimmed = (physics: Physics): boolean =>
  physics.stream === undefined && physics.keeps.range !== undefined && !wrapsBackground(physics);

function hasLostAreas(first: Moments, now: Moments): boolean {
  const [before, after] = [first, now].map(({ powers }) => powers[1] - powers[0] ** 2);
  const [span, slack] = [first.max - first.min, ROUNDING * first.powers[1]];
  return (
    Math.abs(after - before) > LOST.variance * before + slack ||
    Math.max(now.max - first.max, first.min - now.min) > LOST.range * span + Math.sqrt(slack)
  );
}

function trimmed<F>(run: RunParts<F>): LayerProjector<F> {
  const projector = trimming.keep(run, withDefaults(trimming.options, {}));
  const measure = totalMeter(run);
  let projectedBy: ProjectedBy = "none";
  /** Set while a loss of areas is still to be told. */
  let first: Moments | undefined;
  return {
    ...projector,
    async start() {
      if (run.physics.keeps.what === "areas") first = await measure();
    },
    async view() {
      if (first && hasLostAreas(first, await measure())) {
        first = undefined;
        run.notify(AREAS_LOST);
      }
      const field = await projector.view!();
      projectedBy = field ? "trim" : "none";
      return field;
    },
    measure: () => ({ projectedBy }),
  };
}

const fallbackOf = ({ isOpen }: Physics): string => (isOpen ? "not projected" : "relabelled");

const takesMap = (physics: Physics): boolean =>
  physics.stream !== undefined && !hasRoughStream(physics);

function given<F>(run: RunParts<F>): [LayerProjector<F>, ProjectedBy] {
  if (run.physics.fields[0].isMapped) return [{}, "map"];
  if (takesMap(run.physics)) {
    run.notify(
      `This checkpoint's state did not come from a flow map of this case, so its output is ${fallbackOf(run.physics)}. To use a map, start a new run with that state as initial.`,
    );
  }
  return run.physics.isOpen
    ? [{}, "none"]
    : [relabelling.keep(run, withDefaults(relabelling.options, {})), "relabel"];
}

export const auto: Projection<typeof MAP_OPTIONS> = {
  options: MAP_OPTIONS,
  check(options, physics, notify) {
    if (takesMap(physics)) return map.check!(options, physics, notify);
    if (physics.stream !== undefined)
      return notify(
        `${ROUGH_STREAM}. There is no map, and the output is ${fallbackOf(physics)}. To have one, smooth it over a few cells.`,
      );
    for (const key of mappedTracers(physics).length > 0 ? [] : Object.keys(options))
      throw badInput(
        `${key} needs a flow map, which a solved flow has only with the projection map or a tracer. Choose that, or drop ${key}.`,
        `projection.${key}`,
      );
  },
  altersOutput: () => true,
  hasMap: takesMap,
  bytes: (options, physics) =>
    takesMap(physics)
      ? map.bytes(options, physics)
      : isTrimmed(physics)
        ? trimming.bytes({}, physics)
        : physics.stream === undefined
          ? 0
          : relabelling.bytes({}, physics),
  keep(run) {
    if (isTrimmed(run.physics)) return trimmed(run);
    const [projector, projectedBy] =
      run.physics.stream === undefined ? [undefined, "none" as const] : given(run);
    return {
      ...projector,
      measure: async () => ({ ...(await projector?.measure?.()), projectedBy }),
    };
  },
};
