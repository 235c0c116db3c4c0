/** Damping, stirring and the inversion of layers: the twin of gpu/modal.ts. shaders/modal.wgsl.ts gives the method. */
import { axesOf } from "../../grid/grid.ts";
import { parsevalFactor, periodOf } from "../../grid/modes.ts";
import { drawOf, eachMode, gainOf, lagOf } from "../mode-numerics.ts";
import { meanDecay, ringShape } from "../mode-numerics.ts";
import { ringStrength, scramble } from "../mode-numerics.ts";
import { changedLayers, type PendingDamping } from "../sources.ts";
import { type Modal, modalColumns, type ModalSpec } from "../sources.ts";
import { TERMS } from "../sources.ts";
import { budgetKernel } from "./budget.ts";
import { planeTransform } from "./transform.ts";

/** Where each term's energy lies among the sums. Its enstrophy follows. */
const [FORCING, STIRRING, DRAG, VISCOSITY] = TERMS.map((_, k) => 2 * k);

/** One wavenumber in all layers, and the sums of what was done to it and to those before. */
class Column {
  readonly sums = new Float64Array(2 * TERMS.length);
  readonly omega: Float64Array;
  readonly change: Float64Array;
  readonly #spec: ModalSpec;
  /** The ψ in each layer from a unit of ω in each. */
  readonly #response: Float64Array;
  readonly #step: Float64Array;
  readonly #count: number;
  #viscous = 0;
  #pull = 0;

  constructor(spec: ModalSpec) {
    const n = (this.#count = spec.inversion.shares.length);
    this.#spec = spec;
    [this.omega, this.change, this.#step, this.#response] = [n, n, n, n * n].map(
      (length) => new Float64Array(length),
    );
  }

  tune(k2: number): void {
    const { inversion, viscosity, order, drag } = this.#spec;
    const { shapes, shares } = inversion;
    const [n, response] = [this.#count, this.#response];
    for (let m = 0; m < n; m++) {
      const gain = gainOf(inversion, m, k2);
      for (let to = 0, k = 0; to < n; to++)
        for (let from = 0; from < n; from++, k++)
          response[k] = (m && response[k]) + shapes[m][to] * shapes[m][from] * shares[from] * gain;
    }
    let power = viscosity;
    for (let p = 0; p < order; p++) power *= k2;
    this.#viscous = Math.min(power, 1e24);
    this.#pull = drag * k2 * response[n * n - 1];
  }

  psi(layer: number, of = this.omega): number {
    let sum = 0;
    for (let j = 0; j < this.#count; j++) sum += this.#response[layer * this.#count + j] * of[j];
    return sum;
  }

  /** The ψ in a layer from a unit of ω in the top one. */
  fromTop(layer: number): number {
    return this.#response[layer * this.#count];
  }

  /** The forcing goes from `forcing` to `later` meanwhile. */
  damp(time: number, forcing: number, later: number): void {
    if (time === 0) return;
    if (this.#count > 1) return this.#dampMany(time);
    const [x, push, before] = [(this.#viscous + this.#pull) * time, forcing * time, this.omega[0]];
    const mean = meanDecay(x);
    const [rise, second] = [(later - forcing) * time, x > 1e-5 ? (1 - mean) / x : 0.5 - x / 6];
    const third = x > 1e-3 ? (0.5 - second) / x : 1 / 6 - x / 24;
    const work = (push + rise / 2) * (before * mean + push * second + rise * third);
    const change = (push - x * before) * mean + rise * second;
    this.#bookTop(FORCING, work);
    this.#bookLoss(work - change * (before + change / 2));
    this.#add(0, change);
  }

  /** Gives the kick, which has the sign of `size`. */
  stir(size: number, time: number): number {
    const left = meanDecay(2 * (this.#viscous + (this.#count === 1 ? this.#pull : 0)) * time);
    const [kick, share] = [size * Math.sqrt(left), this.#spec.inversion.shares[0]];
    this.sums[STIRRING] += share * kick * this.psi(0);
    this.sums[STIRRING + 1] += 2 * share * kick * this.omega[0];
    this.#bookTop(STIRRING, (size * size) / 2);
    this.#bookLoss((size * size * (1 - left)) / 2);
    this.#add(0, kick);
    return kick;
  }

  #dampMany(time: number): void {
    const { omega, sums } = this;
    const [b, step, { shares }] = [this.#count - 1, this.#step, this.#spec.inversion];
    const [x, y, bottom] = [this.#pull * time, this.#viscous * time, this.#response.at(-1)!];
    const [own, shrink] = [this.psi(b) / bottom, y * meanDecay(y)];
    for (let j = 0; j <= b; j++) step[j] = -shrink * omega[j];
    step[b] -= x * meanDecay(x) * own * (1 - shrink);
    const fast = own * meanDecay(2 * (x + y));
    const slow = (omega[b] - own) * meanDecay(x + 2 * y);
    const energy = -shares[b] * x * own * bottom * fast;
    const enstrophy = -shares[b] * x * own * 2 * (fast + slow);
    sums[DRAG] += energy;
    sums[DRAG + 1] += enstrophy;
    sums[VISCOSITY] -= energy;
    sums[VISCOSITY + 1] -= enstrophy;
    for (let j = 0; j <= b; j++) {
      sums[VISCOSITY] += shares[j] * step[j] * (this.psi(j) + this.psi(j, step) / 2);
      sums[VISCOSITY + 1] += shares[j] * step[j] * (2 * omega[j] + step[j]);
    }
    for (let j = 0; j <= b; j++) this.#add(j, step[j]);
  }

  #add(layer: number, change: number): void {
    this.omega[layer] += change;
    this.change[layer] += change;
  }

  #bookTop(term: number, half: number): void {
    const [share] = this.#spec.inversion.shares;
    this.sums[term] += share * this.#response[0] * half;
    this.sums[term + 1] += 2 * share * half;
  }

  #bookLoss(half: number): void {
    const pull = this.#count === 1 ? this.#pull : 0;
    if (this.#viscous + pull === 0) return;
    this.#bookTop(DRAG, (-half * pull) / (this.#viscous + pull));
    this.#bookTop(VISCOSITY, (-half * this.#viscous) / (this.#viscous + pull));
  }
}

export function modal(spec: ModalSpec): Modal<Float64Array> {
  const { grid, inversion, ring, steady } = spec;
  const [transform, column] = [planeTransform(grid), new Column(spec)];
  const modes = inversion.shares.map(() => new Float64Array(grid.nx * grid.ny));
  const [changed, columns] = [changedLayers(spec), modalColumns(spec)];
  const places = columns.map(
    ({ entry }) =>
      2 * TERMS.findIndex((term) => entry.endsWith(term)) + Number(!entry.startsWith("energy")),
  );
  const { run: book, read } = budgetKernel<object>(columns, () =>
    places.map((k) => column.sums[k]),
  );
  const [periodX, periodY] = axesOf(grid).map(periodOf);
  const norm = Math.sqrt(parsevalFactor(grid));
  const back = 1 / (norm * periodX * periodY);
  const size = ring ? ringStrength(ring, grid, inversion).size : 0;
  const signed = (index: number, period: number): number =>
    2 * index > period ? index - period : index;

  function solve(
    psi: Float64Array[],
    omega: Float64Array[],
    pending: PendingDamping,
    ahead = 0,
  ): void {
    const [draw, lag] = [drawOf(ring?.seed ?? 0, pending.step), lagOf(spec, ahead)];
    const [before, now, after] = pending.scales ?? [1, 1, 1];
    const visit = (i: number, k2: number): void => {
      const forcing = (steady?.[i] ?? 0) * norm;
      column.tune(k2);
      for (let j = 0; j < modes.length; j++) {
        column.omega[j] = modes[j][i] * norm;
        column.change[j] = 0;
      }
      if (k2 > 0 || forcing !== 0) column.damp(pending.behind, forcing * before, forcing * now);
      const shape = ring && k2 > 0 ? ringShape(ring, Math.sqrt(k2)) : 0;
      let kick = 0;
      if (shape > 0) {
        const [m, n] = [signed(i % grid.nx, periodX), signed(Math.floor(i / grid.nx), periodY)];
        const sign = scramble(scramble(draw + m) + n) >= 2 ** 31 ? -1 : 1;
        kick = column.stir(sign * size * shape * Math.sqrt(pending.stirred), pending.stirred);
      }
      for (let j = 0; j < modes.length; j++)
        psi[j][i] = (column.psi(j) - lag * kick * column.fromTop(j)) * back;
      if (k2 > 0 || forcing !== 0) column.damp(ahead, forcing * now, forcing * after);
      for (let j = 0; j < modes.length; j++) modes[j][i] = column.change[j] * back;
    };
    modes.forEach((layer, j) => transform(layer, omega[j]));
    column.sums.fill(0);
    visit(0, 0);
    eachMode(grid, visit);
    for (const layer of psi) transform(layer, layer);
  }

  return {
    solve,
    damp(psi, omega, pending, ahead, row) {
      solve(psi, omega, pending, ahead);
      book({ row });
      return modes.map((layer, j) => {
        if (!changed[j]) return undefined;
        transform(layer, layer);
        return layer;
      });
    },
    columns,
    read,
    modes(omega) {
      modes.forEach((layer, j) => transform(layer, omega[j]));
      return Promise.resolve(modes.map((layer) => layer.slice()));
    },
  };
}
