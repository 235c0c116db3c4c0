/** A run's projection: on total potential vorticity where there is β, and holding energy if asked. */
import type { Backend, EnergySearch } from "../backend/backend.ts";
import { ENERGY_TRIALS } from "../backend/energy-search.ts";
import { rangeOf, type Values } from "../base/values.ts";
import type { Settings } from "../case/case.ts";
import type { Flow } from "../models/flow.ts";
import { betaRiseOf, type Fields } from "../solver/stepper.ts";
import { createProjection } from "./projection.ts";

export interface Restorer<F> {
  /** Projects in place. Overwrites the first two spare fields, and ψ if the flow solves for it. */
  restore: (field: F) => void;
  /** The same result, for output: by waiting for each trial, it can stop at the first that is right. */
  restoreWaiting: (field: F) => Promise<void>;
  search?: EnergySearch<F>;
}

/** Areas belong to ω + βy, unless y wraps round and that has no meaning. */
export function areaRiseOf(settings: Settings): number {
  return settings.grid.boundary[1] === "periodic" ? 0 : betaRiseOf(settings);
}

/** The initial values of the field whose areas are kept. */
export function areaReference(initial: Values, settings: Settings): Values {
  const rise = areaRiseOf(settings);
  return rise === 0
    ? initial
    : initial.map((value, i) => value + rise * Math.floor(i / settings.grid.nx));
}

export function createRestorer<F>(
  backend: Backend<F>,
  settings: Settings,
  initial: Values,
  flow: Flow<F>,
  { spare }: Fields<F>,
): Restorer<F> {
  const { grid, projection } = settings;
  const reference = areaReference(initial, settings);
  const project = createProjection(backend, { grid }, reference, projection);
  const rise = areaRiseOf(settings);
  const tilt = backend.tilt(grid);
  const addPlanet = (field: F, sign: number): void => {
    if (rise !== 0) tilt(field, sign * rise);
  };
  const projectTotal = (total: F): void => {
    project(total);
    addPlanet(total, -1);
  };
  if (!projection.holdEnergy) {
    const restore = (field: F): void => {
      addPlanet(field, 1);
      projectTotal(field);
    };
    return { restore, restoreWaiting: (field) => Promise.resolve(restore(field)) };
  }

  const search = backend.energySearch(grid, rangeOf(reference));
  const [slope, blurX, blurY] = (["slope", "blurX", "blurY"] as const).map((name) =>
    backend.filter(grid, name),
  );
  const copy = backend.copy(grid);
  const psiOf = (omega: F): F => flow.at(omega, 0).psi;
  /** Pauses after each trial. */
  function* trials(field: F): Generator<void> {
    const [direction, trial] = spare;
    const psi = psiOf(field);
    addPlanet(field, 1);
    slope(direction, field);
    blurX(trial, direction);
    blurY(direction, trial);
    search.begin(field, psi, direction);
    const tryLambda = (): void => {
      search.propose(trial, field, direction);
      projectTotal(trial);
    };
    for (let i = 1; i <= ENERGY_TRIALS && !search.settled(); i++) {
      tryLambda();
      search.judge(trial, psiOf(trial), i === ENERGY_TRIALS);
      yield;
    }
    if (!search.settled()) tryLambda();
    copy(field, trial);
  }
  return {
    restore: (field) => void Array.from(trials(field)),
    async restoreWaiting(field) {
      for (const _ of trials(field)) await search.poll();
    },
    search,
  };
}
