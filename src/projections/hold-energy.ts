/** Projects and keeps the first energy too. backend/energy-search.ts has the method. */

import type { EnergySearch } from "../backend/backend.ts";
import { ENERGY_TRIALS } from "../backend/energy-search.ts";
import { SWITCH } from "../base/setting.ts";
import type { Range } from "../base/values.ts";
import type { RunParts } from "./projection.ts";

export const ENERGY_OPTION = {
  holdEnergy: {
    type: SWITCH,
    help: "keep the first energy too",
    label: "Hold energy",
    default: false,
    solvedDefault: true,
    needsSolvedFlow: true,
  },
};

/** The field that is projected, the direction in which its contours move, and a trial. */
export const ENERGY_SCRATCH = 3;

export interface Restorer<F> {
  search?: EnergySearch<F>;
  /** Whether the state needs no projecting, where that can be known. */
  leavesState?: () => Promise<boolean>;
  /** Works in place, and pauses after each trial. */
  trials: (field: F) => Generator<void>;
}

/** `toTotal` adds the background to a field. `project` projects that total, and takes it off again. */
export function energyHolder<F>(
  { backend, physics: { grid }, flow, scratch }: RunParts<F>,
  range: Range,
  toTotal: (field: F) => void,
  project: (total: F) => void,
): Restorer<F> {
  const search = backend.energySearch(grid, range);
  const [slope, blurX, blurY] = (["slope", "blurX", "blurY"] as const).map((name) =>
    backend.filter(grid, name),
  );
  const copy = backend.copy(grid);
  const psiOf = (omega: F): F => flow.at({ omega }, 0).psi;
  function* seek(field: F, direction: F, trial: F): Generator<void> {
    const psi = psiOf(field);
    toTotal(field);
    slope(direction, field);
    blurX(trial, direction);
    blurY(direction, trial);
    search.begin(field, psi, direction);
    const tryLambda = (): void => {
      search.propose(trial, field, direction);
      project(trial);
    };
    for (let i = 1; i <= ENERGY_TRIALS && !search.settled(); i++) {
      tryLambda();
      search.judge(trial, psiOf(trial), i === ENERGY_TRIALS);
      yield;
    }
    if (!search.settled()) tryLambda();
    copy(field, trial);
  }
  function* trials(field: F): Generator<void> {
    const [direction, trial] = [scratch.borrow(), scratch.borrow()];
    try {
      yield* seek(field, direction, trial);
    } finally {
      scratch.giveBack(trial, direction);
    }
  }
  return { search, trials };
}
