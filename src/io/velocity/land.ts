/** Tells land from water in velocity files: by a mask, and by whether a point is ever wet. */

import { formatDate } from "../../base/calendar.ts";
import { badInput, IsoareaError, type Notify, suggest } from "../../base/errors.ts";
import type { Values } from "../../base/values.ts";
import type { Placing } from "../../grid/domain.ts";
import { axisNamed, inheriting } from "../fields/choose.ts";
import { readField } from "../fields/field.ts";
import { baseName } from "../formats/axes.ts";
import { type Container, printable, textOf, type Variable } from "../formats/container.ts";
import { MASK } from "./grid-file.ts";
import type { Entry, VelocityVariable } from "./scan.ts";

/** If the gaps of a few snapshots differ, so many of the first, and as many throughout, are looked at. */
const PROBES = 24;

/** Gives component `k` of a snapshot. */
export type Reader = (k: number, index: number) => Promise<Values>;

const standardName = ({ attributes }: Variable): string => textOf(attributes, "standard_name");

/** 1 for each centre that is land. */
function maskIn(container: Container, { selection }: Entry, [nx, ny]: number[], asked?: string) {
  const { variables } = container;
  const mask = variables.find((own) =>
    asked === undefined
      ? [standardName(own), baseName(own.name)].some((name) => MASK.test(name)) &&
        own.shape.includes(nx) &&
        own.shape.includes(ny)
      : [own.name, baseName(own.name)].includes(asked),
  );
  if (!mask && asked === undefined) return undefined;
  if (!mask)
    throw badInput(
      `There is no mask "${printable(asked!)}". ${suggest(
        asked!,
        variables.map(({ name }) => printable(name)),
      )}`,
      "flow.mask",
    );
  const velocity = variables.find(({ name }) => name === selection.var)!;
  const slices = Object.entries(selection.select ?? {}).map(([key, own]) => [
    velocity.dimensions[axisNamed(velocity, key)],
    own,
  ]);
  const field = readField(container, {
    var: mask.name,
    select: inheriting(mask, {}, Object.fromEntries(slices)),
  });
  if (field.nx !== nx || field.ny !== ny)
    throw badInput(
      `The mask ${printable(mask.name)} has ${field.nx}x${field.ny} points, and the cells are ${nx}x${ny}. Choose that of their centres.`,
      "flow.mask",
    );
  const marksLand = standardName(mask) === "land_binary_mask";
  return {
    name: printable(mask.name),
    land: Uint8Array.from(field.values, (own) => Number(marksLand ? own >= 0.5 : !own)),
  };
}

const ignoring = (error: unknown): undefined => {
  if (!(error instanceof IsoareaError) || error.code === "aborted") throw error;
};

/** A mask that was not asked for is used only if nothing flows on its land. */
export async function withMask(
  read: Reader,
  first: Entry,
  { coordinates, faces }: Placing,
  asked: string | undefined,
  notify: Notify,
): Promise<Reader> {
  const [lines, sides] = [
    [coordinates.x, coordinates.y],
    [faces?.x, faces?.y],
  ];
  const [nx, ny] = lines.map(({ length }) => length);
  const finding =
    asked === "none"
      ? undefined
      : first.file.use((container) => maskIn(container, first, [nx, ny], asked));
  const mask = await (asked === undefined ? finding?.catch(ignoring) : finding);
  if (!mask?.land.includes(1)) return read;
  const dry = sides.map((own, axis) => {
    const [width, height] = [
      axis === 0 && own ? own.length : nx,
      axis === 1 && own ? own.length : ny,
    ];
    const beside = own ? (own[0] > lines[axis][0] ? [0, 1] : [-1, 0]) : [0];
    return new Uint8Array(width * height).map((_, k) =>
      Number(
        beside.some((step) => {
          const [i, j] = [(k % width) + step * (1 - axis), Math.floor(k / width) + step * axis];
          return i >= 0 && i < nx && mask.land[j * nx + i] === 1;
        }),
      ),
    );
  });
  if (asked === undefined) {
    const values = await read(0, 0);
    if (values.every((value, k) => !dry[0][k] || Number.isNaN(value))) return read;
    const flows = values.some((value, k) => dry[0][k] && value);
    notify(
      flows
        ? `${mask.name} is not taken for land, as there is flow where it is 0. To use it, give --mask ${mask.name}.`
        : `Land is where ${mask.name} is 0. To ignore that, give --mask none.`,
    );
    if (flows) return read;
  }
  return async (k, index) => (await read(k, index)).map((value, n) => (dry[k][n] ? NaN : value));
}

/** A point that is missing now, but has a velocity at another time, is dry and not land. It is at rest. */
export function withWetting(read: Reader, count: number, notify: Notify): Reader {
  const gapsAt = async (k: number, index: number): Promise<Uint8Array | undefined> => {
    // A snapshot that cannot be read is refused if the run reaches it.
    const values = await read(k, index).catch(ignoring);
    return values?.some(Number.isFinite)
      ? new Uint8Array(values.length).map((_, n) => Number(Number.isNaN(values[n])))
      : undefined;
  };
  /** Undefined if the gaps stay as they are. A tide shows between neighbours, so only then are far snapshots read. */
  async function lastingGaps(k: number, first: number): Promise<Uint8Array | undefined> {
    const few = [first, first + 1, first - 1];
    const more = Array.from({ length: PROBES }, (_, n) => [
      n,
      Math.floor((n * count) / PROBES),
    ]).flat();
    let [land, varies] = [undefined as Uint8Array | undefined, false];
    for (const index of new Set([...few, ...more].filter((own) => own >= 0 && own < count))) {
      if (!varies && !few.includes(index)) return undefined;
      const gaps = await gapsAt(k, index);
      land ??= gaps;
      for (let n = 0; gaps && n < gaps.length; n++) {
        varies ||= gaps[n] !== land![n];
        land![n] &= gaps[n];
      }
    }
    if (varies)
      notify(
        "Some cells dry and wet. While they are dry they are at rest, and only those that stay dry are land.",
      );
    return varies ? land : undefined;
  }
  const found: ReturnType<typeof lastingGaps>[] = [];
  return async (k, index) => {
    const values = await read(k, index);
    const hasGaps = count > 1 && values.includes(NaN) && values.some(Number.isFinite);
    const land = hasGaps ? await (found[k] ??= lastingGaps(k, index)) : undefined;
    return land ? values.map((value, n) => (Number.isNaN(value) && !land[n] ? 0 : value)) : values;
  };
}

/** A component that is missing everywhere is a lost record, not a dry sea, so its neighbours in time stand in for it. */
export function withLostBridged(read: Reader, all: VelocityVariable[], notify: Notify): Reader {
  return async (k, index) => {
    const [values, { entries, name, calendar }] = [await read(k, index), all[k]];
    if (entries.length < 2 || values.some(Number.isFinite)) return values;
    const { time, file } = entries[index];
    const sides: [Values, wait: number][] = [];
    for (const near of [index - 1, index + 1].filter((own) => entries[own]))
      sides.push([await read(k, near), Math.abs(entries[near].time - time)]);
    const lost = `${file.name}: ${printable(name)} is missing everywhere ${calendar ? `at ${formatDate(time, calendar)}` : `in snapshot ${index}`}`;
    if (sides.length < 2 || !sides.every(([own]) => own.some(Number.isFinite))) {
      notify(`${lost}, and cannot be interpolated.`);
      return values;
    }
    notify(`${lost}, so it is interpolated in time.`);
    const [[before, since], [after, until]] = sides;
    return before.map((value, n) => (until * value + since * after[n]) / (since + until));
  };
}
