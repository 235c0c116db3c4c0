/** One row of the modes of all layers, in a thread's room, with what is known of each mode. */
import {
  add,
  at,
  both,
  div,
  In,
  mul,
  one,
  setOne,
  setTwo,
  times,
  total,
  twice,
  two,
  twoBefore,
} from "./lanes.ts";

/** Where each term's energy lies among a job's sums. Its enstrophy follows. */
export const FORCING = 0,
  STIRRING = 2,
  DRAG = 4,
  VISCOSITY = 6;

export let layers = 0;
export let count = 0;
let rows: usize = 0;
let sums: usize = 0;
/** Each layer's share of the depth, then κ² of each vertical mode, then the modes' shapes. */
export let vertical: usize = 0;

/** The rows of a thread's room. After these come ω, its change and a step of each layer, then the responses. */
export enum Row {
  Viscous,
  Pull,
  Gain,
  Kick,
  Psi,
  Other,
  Mean,
  Second,
  Third,
  Layers,
}

export function row(index: i32): usize {
  return at(rows, index * count);
}
export function omega(layer: i32): usize {
  return row(Row.Layers + layer);
}
export function change(layer: i32): usize {
  return omega(layers + layer);
}
export function step(layer: i32): usize {
  return omega(2 * layers + layer);
}
/** The ψ in layer `to` from a unit of ω in layer `from`. */
export function response(to: i32, from: i32): usize {
  return omega((3 + to) * layers + from);
}

export function book(term: i32, energy: v128, enstrophy: v128, factor: f64): void {
  setOne(sums, term, one(sums, term) + factor * total(energy));
  setOne(sums, term + 1, one(sums, term + 1) + 2 * factor * total(enstrophy));
}

export function useRoom(room: usize, totals: usize, inversion: In, layerCount: i32, nx: i32): void {
  layers = layerCount;
  count = (nx + 1) & ~1;
  rows = room;
  sums = totals;
  vertical = inversion;
  for (let k = 0; k < 8; k++) setOne(sums, k, 0);
}

// outlined
export function tune(
  alongX: In,
  nx: i32,
  alongY: f64,
  isSurface: bool,
  viscosity: f64,
  order: i32,
  drag: f64,
): void {
  const gains = row(Row.Gain),
    end = count;
  for (let m = 0; m < layers; m++) {
    for (let x = 0; x < end; x += 2) {
      const k2 = add(twoBefore(alongX, x, nx), both(alongY));
      const square = add(k2, twice(vertical, layers + m));
      setTwo(
        gains,
        x,
        v128.and(div(both(1), isSurface ? f64x2.sqrt(square) : square), f64x2.gt(k2, both(0))),
      );
    }
    const shape = at(vertical, (2 + m) * layers);
    for (let k = 0; k < layers * layers; k++) {
      const to = response(0, k);
      const weight = one(shape, k / layers) * one(shape, k % layers) * one(vertical, k % layers);
      for (let x = 0; x < end; x += 2)
        setTwo(
          to,
          x,
          m === 0 ? times(weight, two(gains, x)) : add(two(to, x), times(weight, two(gains, x))),
        );
    }
  }
  const bottom = response(layers - 1, layers - 1),
    viscous = row(Row.Viscous),
    pull = row(Row.Pull);
  for (let x = 0; x < end; x += 2) {
    const k2 = add(twoBefore(alongX, x, nx), both(alongY));
    let power = both(viscosity);
    for (let p = 0; p < order; p++) power = mul(power, k2);
    setTwo(viscous, x, f64x2.pmin(power, both(1e24)));
    setTwo(pull, x, mul(times(drag, k2), two(bottom, x)));
  }
}

/** Writes a layer's ψ, from rows for all layers that begin at `omegas`. */
// outlined
export function invert(out: usize, layer: i32, omegas: usize): void {
  for (let j = 0, end = count; j < layers; j++)
    for (let x = 0, gains = response(layer, j), own = at(omegas, j * end); x < end; x += 2) {
      const part = mul(two(gains, x), two(own, x));
      setTwo(out, x, j === 0 ? part : add(two(out, x), part));
    }
}

// outlined
export function apply(layer: i32, by: usize): void {
  for (let x = 0, end = count, own = omega(layer), sofar = change(layer); x < end; x += 2) {
    setTwo(own, x, add(two(own, x), two(by, x)));
    setTwo(sofar, x, add(two(sofar, x), two(by, x)));
  }
}

/** Books losses in half the square of the top layer's modes, shared between the two kinds as their rates are. */
// outlined
export function bookLoss(halves: usize): void {
  const top = response(0, 0),
    rates = row(Row.Viscous),
    pulls = row(Row.Pull),
    isAlone = layers === 1;
  let dragEnergy = both(0),
    byDrag = dragEnergy,
    viscousEnergy = dragEnergy,
    byViscosity = dragEnergy;
  for (let x = 0, end = count; x < end; x += 2) {
    const pull = isAlone ? two(pulls, x) : both(0);
    const each = div(two(halves, x), f64x2.pmax(add(two(rates, x), pull), both(1e-200)));
    const dragged = mul(each, pull),
      diffused = mul(each, two(rates, x));
    byDrag = add(byDrag, dragged);
    dragEnergy = add(dragEnergy, mul(dragged, two(top, x)));
    byViscosity = add(byViscosity, diffused);
    viscousEnergy = add(viscousEnergy, mul(diffused, two(top, x)));
  }
  book(DRAG, dragEnergy, byDrag, -one(vertical, 0));
  book(VISCOSITY, viscousEnergy, byViscosity, -one(vertical, 0));
}
