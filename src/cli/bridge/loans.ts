/** The caller's arrays and data sets, as files whose slices are fetched when they are read; and files' contents, for the caller. */
import { IsoareaError } from "../../base/errors.ts";
import { isValues, type Values } from "../../base/values.ts";
import {
  type Attributes,
  type Container,
  textOf,
  type Variable,
} from "../../io/formats/container.ts";
import { readClassic } from "../../io/formats/netcdf.ts";
import { type ByteSource, bytesSource, PARSED } from "../../io/formats/source.ts";
import type { OpenFile } from "../../io/inputs/store.ts";
import { ask } from "./pipe.ts";

type Labels = Record<string, string | Values>;

/** A file's bytes, or else variables. Of a single array, the first variable is that, and the rest are its coordinates. */
export interface Loan {
  loan: number;
  bytes?: Uint8Array;
  isArray?: boolean;
  attributes: Labels;
  variables: (Pick<Variable, "type" | "dimensions" | "shape"> & {
    name: string | null;
    attributes: Labels;
    isReal: boolean;
  })[];
}

export const isLoan = (value: unknown): value is Loan =>
  typeof (value as Loan | null)?.loan === "number";

export const stoppedError = (): IsoareaError =>
  new IsoareaError("aborted", "The work was stopped.");

const attributesOf = (labels: Labels): Attributes =>
  Object.fromEntries(
    Object.entries(labels).map(([key, value]) => [
      key,
      isValues(value) ? Array.from(value) : value,
    ]),
  );

function readerOf(loan: number, variable: number, shape: number[]): Variable["read"] {
  const fetch = (start: number[], count: number[]): Values => {
    const values = ask<Values>({ need: { loan, variable, start, count } });
    if (values === null) throw stoppedError();
    return values;
  };
  if (shape.length !== 1) return fetch;
  // A coordinate is read again for every slice.
  let line: Values | undefined;
  return ([first], [count]) => (line ??= fetch([0], shape)).slice(first, first + count);
}

/** An array with no name of its own takes `name`. */
export function fileOf({ loan, bytes, attributes, variables }: Loan, name: string): OpenFile {
  if (bytes) return bytesSource(bytes);
  const container: Container = {
    format: "xarray",
    attributes: attributesOf(attributes),
    variables: variables.map(({ isReal, ...own }, k) => ({
      ...own,
      name: own.name ?? name,
      attributes: attributesOf(own.attributes),
      read: isReal ? readerOf(loan, k, own.shape) : undefined,
    })),
  };
  return Object.assign(bytesSource(new Uint8Array()), { [PARSED]: container });
}

/** What serves only to resume a run. */
function isForResuming(name: string, attributes: Attributes): boolean {
  const [fields, series] = ["fields", "series"].map((kind) =>
    textOf(attributes, `isoarea_${kind}`).split(" "),
  );
  return (
    "isoarea_format" in attributes &&
    (/^(?:clock_.*|provisional|until|dt|cfl)$/.test(name) ||
      fields.includes(name) ||
      series.includes(/^(.+)_(?:first|slot|count|shelf_\d+)$/.exec(name)?.[1] ?? " "))
  );
}

/** One of our NetCDF files, with its fields first. The caller reads it itself if it is given the `path`. */
export function contentsOf(source: ByteSource, path?: string): object {
  const { attributes, variables } = readClassic(source, true);
  const shown = variables
    .filter(({ name }) => !isForResuming(name, attributes))
    .toSorted((a, b) => b.shape.length - a.shape.length);
  if (path !== undefined) return { path, names: shown.map(({ name }) => name) };
  return {
    attributes,
    variables: shown.map(({ name, dimensions, shape, attributes: own, read, readTexts }) => ({
      name,
      // The last dimension of a text counts its bytes.
      dimensions: readTexts ? dimensions.slice(0, 1) : dimensions,
      shape: readTexts ? shape.slice(0, 1) : shape,
      attributes: readTexts ? {} : own,
      values:
        readTexts?.() ??
        read!(
          shape.map(() => 0),
          shape,
        ),
    })),
  };
}
