/** Opens a file of any format that isoarea reads, found from its bytes. */
import { badInput, oneOf } from "../base/errors.ts";
import { fieldsOf, horizontalAxes } from "./fields/choose.ts";
import { type FileField, readField } from "./fields/field.ts";
import type { Selection } from "./fields/plane.ts";
import { weightsNamed } from "./fields/weights.ts";
import type { Container } from "./formats/container.ts";
import { readClassic } from "./formats/netcdf.ts";
import { NPY_MAGIC, npyVariable } from "./formats/npy.ts";
import { readNpz } from "./formats/npz.ts";
import {
  type ByteSource,
  cutShort,
  type FileInput,
  type Folder,
  sourceOf,
  PARSED,
  startsWith,
} from "./formats/source.ts";
import type { DecimalMark } from "./formats/text-cells.ts";
import { zarrAmong, zipMembers } from "./formats/zip.ts";

/** How to read a file. */
export interface ReadOptions {
  /** Text only: the decimal mark, for a file whose numbers could be read either way. */
  decimal?: DecimalMark;
  /** The variable that holds the area of the cell around each point. `none` makes all cells equal on a curvilinear grid, and ignores `cell_measures`. */
  weights?: string;
  /** Values that stand for missing data, though the file does not say so. */
  missing?: number[];
}

/** An open file. Nothing large is read until `read` asks for it. */
export interface Dataset {
  format: string;
  /** The variables that hold a field, each with the lengths of the dimensions that `select` must fix. */
  fields: { name: string; slices: Record<string, number> }[];
  read(selection?: Selection): FileField;
}

const HDF5_MAGIC = "\u0089HDF\r\n\u001A\n";

const OTHER_FORMATS: [magic: string, advice: string][] = [
  [
    "MATLAB 5",
    "a MATLAB file of version 7 or earlier. Save it with -v7.3, or use writematrix or ncwrite",
  ],
  ["\u001F\u008B", "compressed by gzip. Unpack it first"],
  ["GRIB", "GRIB. Convert it to NetCDF first, for example with cdo -f nc copy"],
  ["\u000E\u0003\u0013\u0001", "HDF4. Convert it to NetCDF first"],
  ["\u00D0\u00CF\u0011\u00E0", "a spreadsheet. Save it as CSV"],
  ["\u0089PNG", "a picture, not data. Use the array that it was drawn from"],
  ["version https://git-lfs", "a Git LFS pointer, not the data. Fetch them with git lfs pull"],
  ["\u0080", "a Python pickle, which is never opened. Save the array with numpy.save"],
];

/** HDF5 may follow a block of someone else's, as in MATLAB's files. */
function hdf5Origin(source: ByteSource): number | undefined {
  return [0, 512, 1024, 2048, 4096].find(
    (at) => at + 8 <= source.size && startsWith(source.read(at, 8), HDF5_MAGIC),
  );
}

const readZarr = async (folder: Folder): Promise<Container> =>
  (await import("./formats/zarr.ts")).readZarr(folder);

async function readFormat(source: ByteSource, decimal?: DecimalMark): Promise<Container> {
  if (PARSED in source) return { ...(source[PARSED] as Container) };
  if (source.folder) return await readZarr(source.folder);
  if (source.size === 0) throw badInput("The file is empty.");
  const lead = source.read(0, Math.min(source.size, 32));
  if (startsWith(lead, NPY_MAGIC))
    return { format: "npy", variables: [npyVariable(source, "array")], attributes: {} };
  if (startsWith(lead, "PK") && lead[2] < 8) {
    const members = zipMembers(source);
    const folder = zarrAmong(members);
    return folder ? await readZarr(folder) : readNpz(members);
  }
  if (startsWith(lead, "CDF") && lead[3] < 8) return readClassic(source);
  const origin = hdf5Origin(source);
  if (origin !== undefined)
    return await (await import("./formats/hdf5.ts")).readHdf5(source, origin);
  if (
    [NPY_MAGIC, HDF5_MAGIC, "CDF", "PK"].some(
      (magic) => startsWith(lead, magic.slice(0, source.size)) && source.size <= magic.length,
    )
  ) {
    throw cutShort("a header", 32, source.size);
  }
  const other = OTHER_FORMATS.find(([magic]) => startsWith(lead, magic));
  if (other) throw badInput(`The file is ${other[1]}.`);
  const mark = decimal === undefined ? undefined : oneOf("decimal", decimal, ["point", "comma"]);
  return (await import("./formats/text.ts")).readText(source, mark);
}

export async function openContainer(
  source: ByteSource,
  { decimal, weights, missing }: ReadOptions = {},
): Promise<Container> {
  if (
    missing !== undefined &&
    !(Array.isArray(missing) && missing.every((value) => typeof value === "number"))
  )
    throw badInput("Give missing as a list of numbers, such as [-999].", "missing");
  const container = await readFormat(source, decimal);
  if (missing) container.missing = missing;
  if (weights !== undefined) container.weights = weightsNamed(container, weights);
  return container;
}

export function datasetOf(container: Container): Dataset {
  const fields = fieldsOf(container).map((variable) => {
    const plane = horizontalAxes(container, variable, []);
    const others = variable.dimensions.flatMap((name, axis) =>
      plane.includes(axis) || variable.shape[axis] === 1
        ? []
        : [[name, variable.shape[axis]] as const],
    );
    return { name: variable.name, slices: Object.fromEntries(others) };
  });
  return { format: container.format, fields, read: (selection) => readField(container, selection) };
}

export async function openDataset(input: FileInput, options?: ReadOptions): Promise<Dataset> {
  return datasetOf(await openContainer(await sourceOf(input), options));
}
