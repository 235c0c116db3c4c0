/** Goes through the files of a velocity, without reading a field, to find its snapshots and its grid. */

import { formatDate } from "../../base/calendar.ts";
import { badInput, brief, type Notify } from "../../base/errors.ts";
import type { VelocityFileOptions } from "../../velocity/options.ts";
import { axisNamed, fieldsOf, inheriting } from "../fields/choose.ts";
import { planeOf, type Selection } from "../fields/plane.ts";
import { type Container, printable, unitsOf, type Variable } from "../formats/container.ts";
import { candidatesAmong, chooseNames } from "./names.ts";
import { checkSamePlace, type Place, placeOf } from "./place.ts";
import { type FileTimes, timeAxisOf, timesOf } from "./times.ts";

/** A file that is open only while it is used, since there may be thousands. */
export interface VelocityFile {
  name: string;
  use<T>(work: (container: Container) => T): Promise<T>;
}

export interface Asked extends Omit<VelocityFileOptions, "velocitySelect"> {
  select?: Selection["select"];
  /** Another file's selection, of which the velocity takes what it needs, but never a time. */
  inherited?: Selection["select"];
}

/** One snapshot of one variable. */
export interface Entry {
  file: VelocityFile;
  selection: Selection;
  time: number;
  units: string;
}

export interface VelocityVariable extends Omit<FileTimes, "times" | "axis"> {
  name: string;
  place: Place;
  /** In order of time. */
  entries: Entry[];
  hasTimes: boolean;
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
  return await files[0].use(() => chooseNames([...fields.values()], { uVar, vVar, psiVar }));
}

function scanFile(
  container: Container,
  file: VelocityFile,
  name: string,
  asked: Asked,
): VelocityVariable | undefined {
  const stored = fieldsIn(container, file).find(({ field }) => field.name === name)?.stored;
  const variable = container.variables.find((own) => own.name === stored);
  if (!variable) return undefined;
  const timeAxis = timeAxisOf(container, variable);
  const fixed = Object.keys(asked.select ?? {}).map((key) => axisNamed(variable, key));
  const select = inheriting(variable, asked.select, asked.inherited, timeAxis);
  const {
    axis,
    times = [0],
    ...clock
  } = (timeAxis >= 0 && fixed.includes(timeAxis) ? undefined : timesOf(container, variable)) ?? {};
  if (times.length === 0)
    throw badInput(`${printable(name)} has no snapshot: its time axis is empty.`);
  const entries = times.map((time, index) => ({
    file,
    time,
    units: unitsOf(variable),
    selection: {
      var: variable.name,
      select: { ...select, ...(axis !== undefined && times.length > 1 && { [axis]: index }) },
    },
  }));
  const alternative =
    timeAxis < 0 ? "If that dimension is time, give it a coordinate named time." : "";
  const plane = planeOf(container, { ...entries[0].selection, alternative });
  const level = plane.label(axis === undefined ? [] : [variable.dimensions[axis]]);
  return { name, place: placeOf(plane), entries, hasTimes: "unit" in clock, level, ...clock };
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
    `${printable(own.name)} has ${clockText(own)} here, but ${printable(first.name)} has ${clockText(first)} in ${first.entries[0].file.name}. Give every file the same kind of time axis.`,
    "flow.velocity",
  );
}

function checkTimes(all: VelocityVariable[]): void {
  const when = ({ time }: Entry): string =>
    all[0].calendar ? formatDate(time, all[0].calendar) : `t = ${brief(time / (all[0].unit ?? 1))}`;
  for (const { name, entries, hasTimes } of all) {
    const twice = entries.findIndex(({ time }, k) => time === entries[k - 1]?.time);
    if (twice < 0) continue;
    const where = [
      ...new Set([entries[twice - 1], entries[twice]].map(({ file }) => file.name)),
    ].join(" and ");
    throw badInput(
      hasTimes
        ? `There is a duplicate in time: ${printable(name)} is given twice for ${when(entries[twice])}, in ${where}. Leave one out.`
        : `${where} both hold ${printable(name)}, with no time to put them in order. Give each file a time coordinate, in units such as "days since 1950-01-01".`,
      "flow.velocity",
    );
  }
  all.forEach(({ name, entries }, k) => {
    const other = all.at(k - 1)!;
    const times = new Set(other.entries.map(({ time }) => time));
    const lone = entries.find(({ time }) => !times.has(time));
    if (lone)
      throw badInput(
        `${lone.file.name} has ${printable(name)} at ${when(lone)}, but no file has ${printable(other.name)} then. Add it, or leave that time out.`,
        "flow.velocity",
      );
  });
}

/** Gives u and v, which may be in files of their own, or just ψ. */
export async function scanFiles(
  files: VelocityFile[],
  asked: Asked,
  notify: Notify,
): Promise<VelocityVariable[]> {
  const names = await findNames(files, asked);
  const all: VelocityVariable[] = [];
  for (const file of files)
    await file.use((container) => {
      const found = names.map((name) => scanFile(container, file, name, asked));
      if (!found.some(Boolean))
        throw badInput(
          `It does not hold ${names.map((name) => printable(name)).join(" or ")}, as the other files do. Leave it out.`,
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
    });
  for (const { entries } of all) entries.sort((a, b) => a.time - b.time);
  checkTimes(all);
  return all;
}
