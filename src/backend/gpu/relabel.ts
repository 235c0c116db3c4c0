/** Relabelling on the device: three passes over the field, and three small kernels between them. */
import { levelsShader } from "../../../shaders/levels.wgsl.ts";
import { composeShader, lookupShader } from "../../../shaders/relabel.wgsl.ts";
import { CELL_UNITS, crossingAllowance, MOST_LEVELS } from "../../grid/mesh.ts";
import { type ReferenceTable, samplePoints } from "../../grid/mesh.ts";
import type { RelabelSpec } from "../backend.ts";
import type { Gpu } from "./context.ts";
import type { Field } from "./kernel.ts";
import { rangeFinder } from "./range.ts";
import { createTable, toWide } from "./tally.ts";

function packReference({ levels, measured, falling }: ReferenceTable): Uint32Array {
  const words = new Uint32Array(4 * levels.length);
  const floats = new Float32Array(words.buffer);
  levels.forEach((level, i) => {
    words.set(toWide(falling[i]), 4 * i);
    floats.set([level, (measured[i] - falling[i]) * CELL_UNITS], 4 * i + 2);
  });
  return words;
}

export function relabel(gpu: Gpu, spec: RelabelSpec): (field: Field) => void {
  const { mesh } = spec;
  const { nx, ny } = mesh.grid;
  const { levels, areas, tally } = createTable(gpu, mesh, spec.estimate);
  const reference = gpu.table(packReference(spec.reference));
  const points = gpu.table(samplePoints(mesh.grid));
  const range = gpu.field(2);
  const labels = gpu.field(4 * MOST_LEVELS);
  const tile = gpu.tuning.lookupTile;

  const findRange = rangeFinder(gpu, range, nx * ny, mesh.masked);
  const placeLevels = gpu.kernel(levelsShader(crossingAllowance(mesh.grid)), {
    threads: MOST_LEVELS,
  });
  const compose = gpu.kernel(composeShader(), { threads: MOST_LEVELS });
  const lookUp = gpu.kernel(lookupShader(mesh, tile), {
    threads: Math.ceil(nx / tile[0]) * Math.ceil(ny / tile[1]),
    cells: nx * ny,
  });
  return (field) => {
    findRange(field);
    placeLevels({ field, points, range, levels });
    tally(field);
    compose({ levels, areas, reference, labels });
    lookUp({ levels, labels, field });
  };
}
