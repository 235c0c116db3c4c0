/** `--mean`: the field that is averaged on another's contours, from the same file or from its own. */
import { badInput } from "../base/errors.ts";
import type { Values } from "../base/values.ts";
import { axisNamed, chooseVariable } from "../io/fields/choose.ts";
import type { Selection } from "../io/fields/plane.ts";
import { seriesAlong } from "../io/fields/series.ts";
import { baseName } from "../io/formats/axes.ts";
import { type Container, printable, type Variable } from "../io/formats/container.ts";
import { checkSameGrid, type Loaded, loadSlice, mentionSlice } from "../io/inputs/load.ts";
import { openFile, withNotices } from "../io/inputs/load.ts";
import { about } from "../io/inputs/store.ts";
import { warn } from "./console.ts";
import { disk } from "./input.ts";
import type { SliceFlags, Slices } from "./slices.ts";

export interface MeanFlags extends SliceFlags {
  mean?: string;
  meanVar?: string;
  meanSelect?: Selection["select"];
}

export interface MeanField {
  name: string;
  units: string;
  /** Its values in the same slice as `field`. */
  beside(field: Loaded): Promise<Values>;
}

/** The further dimensions that two variables share, each as the first's axis and the second's name. */
function sharedDimensions({ plane }: Loaded, other: Variable, own: Selection["select"] = {}) {
  const chosen = Object.keys(own).map((name) => axisNamed(other, name));
  return plane.variable.dimensions.flatMap((name, axis): [number, string][] => {
    const twin = other.dimensions.indexOf(name);
    const isFurther = axis !== plane.slice.x && axis !== plane.slice.y && other.shape.length > 2;
    return isFurther && twin >= 0 && !chosen.includes(twin) ? [[axis, name]] : [];
  });
}

/** Slices are paired by index, so the two files must have the same ones. */
function checkSameSlices({ plane }: Loaded, axis: number, container: Container, other: Variable) {
  const own = seriesAlong(plane.container, plane.variable, axis);
  const theirs = seriesAlong(container, other, other.dimensions.indexOf(own.name));
  const differs = own.labels.findIndex((label, i) => label !== theirs.labels[i]);
  const isCompared = own.kind === theirs.kind && differs >= 0;
  if (own.labels.length !== theirs.labels.length || (isCompared && own.kind !== "values"))
    throw badInput(
      `Its slices along ${printable(own.name)} are not those of ${printable(plane.variable.name)}. Give both the same ones, or choose one with --mean-select.`,
    );
  if (differs >= 0)
    warn(
      `Slices are paired by index, but ${printable(own.name)} is ${own.labels[differs]} in one file where it is ${theirs.labels[differs]} in the other.`,
    );
}

export async function openMeanField(
  slices: Slices,
  flags: MeanFlags,
): Promise<MeanField | undefined> {
  const { mean, meanVar, meanSelect } = flags;
  if (mean === undefined) {
    if (meanVar ?? meanSelect) throw badInput("--mean-var and --mean-select need --mean.");
    return undefined;
  }
  const isVariable = slices.container.variables.some(
    ({ name }) => name === mean || baseName(name) === mean,
  );
  const isFile = !isVariable && (/\.\w{2,4}$/.test(mean) || disk.has(mean));
  if (!isFile && meanVar !== undefined)
    throw badInput("--mean-var chooses within a file, but --mean names a variable. Leave it out.");
  const path = isFile ? mean : slices.path;
  const container = isFile
    ? await openFile(disk, path, { ...flags, weights: "none" })
    : slices.container;
  const within = <T>(work: () => T): Promise<T> => about(path, work, "mean-");
  const variable = await within(() => chooseVariable(container, isFile ? meanVar : mean));
  const shared = sharedDimensions(slices.first, variable, meanSelect);
  for (const [axis] of shared)
    await within(() => checkSameSlices(slices.first, axis, container, variable));
  const load = async ({ plane }: Loaded): Promise<Loaded> => {
    const inherited = shared.map(([axis, name]) => [name, plane.slice.start[axis]]);
    const select = { ...Object.fromEntries(inherited), ...meanSelect };
    return withNotices(
      disk,
      path,
      await within(() => loadSlice(container, { var: variable.name, select })),
    );
  };

  const first = await load(slices.first);
  const name = isFile && container.variables.length === 1 ? path : first.name;
  checkSameGrid(disk, [printable(slices.first.name), slices.first], [printable(name), first]);
  if (flags.select ?? meanSelect) mentionSlice(disk, path, first);
  let hasWarned = false;
  return {
    name,
    units: first.units,
    async beside(field) {
      const { values } = field === slices.first || shared.length === 0 ? first : await load(field);
      const isLost = (value: number, i: number): boolean =>
        Number.isNaN(value) && !Number.isNaN(field.values[i]);
      if (!hasWarned && (hasWarned = values.some(isLost)))
        warn(
          `${printable(name)} is masked where ${printable(field.name)} is not, so its means and integrals leave those cells out.`,
        );
      return values;
    },
  };
}
