/** Goes through the files of a velocity, without reading a field, to find its snapshots and its grid. */

import { badInput, type Notify } from "../../base/errors.ts";
import type { VelocityFileOptions } from "../../velocity/options.ts";
import { axisNamed, chooseVariable, fieldsOf, inheriting } from "../fields/choose.ts";
import { planeOf } from "../fields/plane.ts";
import { type Container, printable, unitsOf, type Variable } from "../formats/container.ts";
import { gridVariablesOf, withGridFile } from "./grid-file.ts";
import { candidatesAmong, chooseNames } from "./names.ts";
import { checkSamePlace, type Place, placeOf } from "./place.ts";
import { checkTimeUnits, inSequence, type Sequence, type VelocityFile } from "./sequence.ts";
import { timeAxisOf, timesOf } from "./times.ts";

export type { Entry, VelocityFile } from "./sequence.ts";

type Select = Record<string, number | string>;

export interface Asked extends Omit<VelocityFileOptions, "velocitySelect"> {
  select?: Select;
  /** Another file's selection, of which the velocity takes what it needs, but never a time. */
  inherited?: Select;
}

export interface VelocityVariable extends Sequence {
  place: Place;
  /** The first file's slice, but for its time. */
  level: string;
}

/** A bare array is known by its file's name, as in u.npy. */
function fieldsIn(container: Container, file: VelocityFile): { field: Variable; stored: string }[] {
  const isBare = container.variables.length === 1 && container.variables[0].name === "array";
  const stem = file.name.replace(/^.*[/\\]/, "").replace(/\.\w+$/, "");
  return fieldsOf(container).map((field) => ({
    field: isBare ? { ...field, name: stem } : field,
    stored: field.name,
  }));
}

async function findNames(files: VelocityFile[], asked: Asked): Promise<string[]> {
  const { uVar, vVar, psiVar } = asked;
  const fields = new Map<string, Variable>();
  for (const file of files) {
    for (const { field } of await file.use((container) => fieldsIn(container, file)))
      if (!fields.has(field.name)) fields.set(field.name, field);
    if (candidatesAmong([...fields.values()], asked).length > 0) break;
  }
  return await files[0].use((container) => {
    // What has a velocity's name but is no field, as on a tiny grid, is refused for what it is.
    if (candidatesAmong([...fields.values()], asked).length === 0)
      for (const { name } of candidatesAmong(container.variables, asked).flat())
        chooseVariable(container, name);
    return chooseNames([...fields.values()], { uVar, vVar, psiVar });
  });
}

const stemOf = (dimension: string): string => dimension.replace(/(?<=.)_?[tuv]$/i, "");

/**
 * Each component may have its own name for a level, as depthu and depthv, and either serves both.
 * Only a dimension of at least `least` points answers to another's name.
 */
function inOwnNames(variable: Variable, select: Select = {}, least = 1): Select {
  const pairs = Object.entries(select).flatMap(([name, wanted]) => {
    const kin = variable.dimensions.filter(
      (own, axis) => variable.shape[axis] >= least && [name, stemOf(name)].includes(stemOf(own)),
    );
    if (axisNamed(variable, name) >= 0 || kin.length !== 1) return [[name, wanted] as const];
    return kin[0] in select ? [] : [[kin[0], wanted] as const];
  });
  return Object.fromEntries(pairs);
}

function scanFile(
  container: Container,
  file: VelocityFile,
  name: string,
  asked: Asked,
  notify: Notify,
): VelocityVariable | undefined {
  const stored = fieldsIn(container, file).find(({ field }) => field.name === name)?.stored;
  const variable = container.variables.find((own) => own.name === stored);
  if (!variable) return undefined;
  const select = inheriting(
    variable,
    inOwnNames(variable, asked.select),
    inOwnNames(variable, asked.inherited, 2),
    timeAxisOf(container, variable),
  );
  const { axes, stamps, ...clock } = timesOf({ container, variable, select }, asked, notify);
  const entries = stamps.map(({ at, ...stamp }) => ({
    ...stamp,
    file,
    units: unitsOf(variable),
    selection: { var: variable.name, select: { ...select, ...at } },
  }));
  const alternative =
    axes.length === 0
      ? 'If that dimension is time, say what it counts, as in --time-units "hours since 1996-01-05", or give --snapshot-every, as in 6h.'
      : "";
  const plane = planeOf(container, { ...entries[0].selection, alternative });
  const level = plane.label(axes.map((axis) => variable.dimensions[axis]));
  return { name, place: placeOf(plane), entries, level, ...clock };
}

const clockText = ({ hasTimes, calendar, unit }: VelocityVariable): string =>
  calendar
    ? `dates in the ${calendar.replace("proleptic_gregorian", "standard")} calendar`
    : hasTimes
      ? `times with ${unit ? "a" : "no"} unit`
      : "no time";

function checkSameClock(first: VelocityVariable, own: VelocityVariable): void {
  if (clockText(first) === clockText(own)) return;
  throw badInput(
    `${printable(own.name)} has ${clockText(own)} here, but ${printable(first.name)} has ${clockText(first)} in ${first.entries[0].file.name}. Give every file the same kind of time axis, or replace their times with --time-units or --snapshot-every.`,
    "flow.velocity",
  );
}

/** Gives u and v, which may be in files of their own, or just ψ. */
export async function scanFiles(
  files: VelocityFile[],
  asked: Asked,
  notify: Notify,
  mayLend = true,
): Promise<VelocityVariable[]> {
  checkTimeUnits(asked);
  const names = await findNames(files, asked);
  const all: VelocityVariable[] = [];
  for (const file of files) {
    const isGrid = await file.use((container) => {
      const found = names.map((name) => scanFile(container, file, name, asked, notify));
      if (!found.some(Boolean) && mayLend && gridVariablesOf(container, asked.mask).length > 0)
        return true;
      if (!found.some(Boolean))
        throw badInput(
          `It does not hold ${names.map((name) => printable(name)).join(" or ")}, as the other files do. Leave it out. Only one file may hold just their grid or mask.`,
          "flow.velocity",
        );
      found.forEach((own, k) => {
        if (!own) return;
        checkSameClock(all.find(Boolean) ?? own, own);
        if (!all[k]) return void (all[k] = own);
        checkSamePlace(own.name, all[k].place, all[k].entries[0].file.name, own.place);
        const [usual, level] = [all[k], own].map((one) =>
          one.level.replaceAll(/ \(index .*?\)/g, ""),
        );
        if (level !== usual)
          notify(
            `${printable(own.name)} is taken at ${usual || "its only level"} in the first file, but at ${level || "its only level"} in another. Check that the files have the same levels.`,
          );
        for (const entry of own.entries) all[k].entries.push(entry);
      });
      return false;
    });
    if (!isGrid) continue;
    notify(
      `${file.name} holds no velocity, so it gives the others any positions and masks that they lack.`,
    );
    const others = files
      .filter((own) => own !== file)
      .map((own) => withGridFile(own, file, asked.mask));
    return await scanFiles(others, asked, notify, false);
  }
  return await inSequence(all, asked, notify);
}
