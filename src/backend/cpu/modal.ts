/** Damping, stirring and the inversion of layers: the twin of gpu/modal.ts. Their loops are in simd/modal.ts. */
import { axesOf } from "../../grid/grid.ts";
import { parsevalFactor, periodOf } from "../../grid/modes.ts";
import { eachMode, lagOf, mixIn, ringShape, ringStrength } from "../mode-numerics.ts";
import type { Heap } from "../simd/heap.ts";
import { TERM_WORDS } from "../simd/layout.ts";
import { changedLayers, membersOf, type Modal, modalColumns, type ModalSpec } from "../sources.ts";
import { type PendingDamping, TERMS } from "../sources.ts";
import { budgetRows } from "./budget.ts";
import { squaresTable } from "./poisson.ts";
import { planesIn, rowsInJob, stack, termTable } from "./tables.ts";
import { transform } from "./transform.ts";

/** A job's sums: each term's energy, and then its enstrophy. */
const SUMS = 8;

function kickSizes(heap: Heap, { grid, inversion, ring }: ModalSpec): Float64Array | undefined {
  if (!ring) return undefined;
  const [sizes, { size }] = [heap.field(grid.nx * grid.ny), ringStrength(ring, grid, inversion)];
  eachMode(grid, (i, k2) => (sizes[i] = size * ringShape(ring, Math.sqrt(k2))));
  return sizes;
}

export function modal(heap: Heap, spec: ModalSpec): Modal<Float64Array> {
  const { grid, inversion, order } = spec;
  const [{ nx, ny }, { shares, kappaSquared, shapes }, members] = [
    grid,
    inversion,
    membersOf(spec),
  ];
  const [alongX, alongY] = [transform(grid, 0, heap), transform(grid, 1, heap)];
  const [periodX, periodY] = axesOf(grid).map(periodOf);
  const [layerCount, rows, norm] = [shares.length, rowsInJob(nx), Math.sqrt(parsevalFactor(grid))];
  const all = stack(heap, grid, members.length * layerCount, "modes");
  const [only, columns, jobs] = [changedLayers(spec), modalColumns(spec), Math.ceil(ny / rows)];
  const [terms, draws] = [termTable(heap, members), heap.field(members.length)];
  const fixed = {
    totals: heap.field(SUMS * jobs * members.length),
    squares: squaresTable(heap, grid),
    inversion: heap.table([...shares, ...kappaSquared, ...shapes.flat()]),
    steady: spec.steady && heap.table(spec.steady),
    kicks: kickSizes(heap, spec),
    draws,
    nx,
    ny,
    periodX,
    periodY,
    rowsInJob: rows,
    layerCount,
    isSurface: inversion.power !== 1,
    order,
    norm,
    back: 1 / (norm * periodX * periodY),
  };
  const places = columns.map(
    ({ entry }) =>
      2 * TERMS.findIndex((term) => entry.endsWith(term)) + Number(!entry.startsWith("energy")),
  );
  const { book, read } = budgetRows(members.length, places, SUMS);

  function forward(omega: Float64Array): Float64Array {
    const modes = all.subarray(0, omega.length);
    alongX(modes, omega);
    alongY(modes, modes);
    return modes;
  }

  function solve(
    psi: Float64Array,
    omega: Float64Array,
    pending: PendingDamping,
    first = 0,
    ahead = 0,
  ): Float64Array {
    const { behind, stirred, step, scales: [before, now, after] = [1, 1, 1] } = pending;
    const [modes, count] = [forward(omega), planesIn(omega, grid) / layerCount];
    for (let m = 0; spec.ring && m < count; m++)
      draws[m] = mixIn(mixIn(1, members[first + m].seed), step);
    const own = {
      modes,
      psi,
      terms: terms.subarray(first * TERM_WORDS),
      behind,
      ahead,
      stirred,
      lag: lagOf(spec, ahead),
      before,
      now,
      after,
    };
    heap.run(
      "modal",
      jobs * count,
      Object.assign(own, fixed),
      (nx + 1) * (9 + (3 + layerCount) * layerCount),
    );
    alongY(psi, psi);
    alongX(psi, psi);
    return modes;
  }

  return {
    solve,
    damp(psi, omega, pending, { ahead, row, adds }) {
      const change = solve(psi, omega, pending, 0, ahead);
      book(row, fixed.totals.subarray(0, SUMS * jobs * (planesIn(omega, grid) / layerCount)), jobs);
      alongY(change, change, { only });
      alongX(adds ? omega : change, change, { only, adds });
      return adds ? undefined : change;
    },
    columns,
    read,
    modes: (omega) => Promise.resolve(forward(omega).slice()),
  };
}
