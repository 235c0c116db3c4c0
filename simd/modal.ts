/**
 * Damping, stirring and the inversion of layers. shaders/modal.wgsl.ts gives the method. A job takes some
 * rows of one member, and each thing that is done to the modes is one sweep along a row.
 */
import { TERM_WORDS } from "../src/backend/simd/layout.ts";
import {
  add,
  at,
  both,
  div,
  In,
  meanDecay,
  mul,
  one,
  Out,
  setOne,
  setTwo,
  setTwoBefore,
  sub,
  times,
  two,
  twoBefore,
} from "./lanes.ts";
import {
  apply,
  book,
  bookLoss,
  change,
  count,
  DRAG,
  FORCING,
  invert,
  layers,
  omega,
  response,
  Row,
  row,
  step,
  STIRRING,
  tune,
  useRoom,
  vertical,
  VISCOSITY,
} from "./mode-rows.ts";

/** The time for which the rows of means stand, or 0. A step's two halves are mostly alike. */
let meansTime = 0.0;

/** The mean of a mode's decay over a time, and for a forcing, the next two such integrals. */
// outlined
function findMeans(time: f64, isForced: bool): void {
  const rates = row(Row.Viscous),
    pulls = row(Row.Pull),
    means = row(Row.Mean),
    seconds = row(Row.Second),
    thirds = row(Row.Third);
  meansTime = time;
  for (let i = 0, end = count; i < end; i += 2)
    setTwo(means, i, meanDecay(times(time, add(two(rates, i), two(pulls, i)))));
  for (let i = 0, end = count; isForced && i < end; i += 2) {
    const x = times(time, add(two(rates, i), two(pulls, i))),
      inverse = div(both(1), x);
    const second = v128.bitselect(
      mul(sub(both(1), two(means, i)), inverse),
      sub(both(0.5), times(1.0 / 6, x)),
      f64x2.gt(x, both(1e-5)),
    );
    setTwo(seconds, i, second);
    setTwo(
      thirds,
      i,
      v128.bitselect(
        mul(sub(both(0.5), second), inverse),
        sub(both(1.0 / 6), times(1.0 / 24, x)),
        f64x2.gt(x, both(1e-3)),
      ),
    );
  }
}

/** The forcing is `steady` times a scale that goes from `from` to `to` meanwhile. */
// outlined
function dampOne(time: f64, steady: In, nx: i32, from: f64, to: f64): void {
  if (time !== meansTime) findMeans(time, steady !== 0);
  const own = omega(0),
    steps = step(0),
    losses = row(Row.Other),
    top = response(0, 0);
  const rates = row(Row.Viscous),
    pulls = row(Row.Pull),
    means = row(Row.Mean),
    seconds = row(Row.Second),
    thirds = row(Row.Third);
  let energy = both(0),
    enstrophy = energy;
  for (let i = 0, end = count; i < end; i += 2) {
    const mean = two(means, i),
      before = two(own, i);
    let gain = mul(mul(times(-time, add(two(rates, i), two(pulls, i))), before), mean),
      work = both(0);
    if (steady !== 0) {
      const shape = twoBefore(steady, i, nx),
        second = two(seconds, i);
      const push = times(from * time, shape),
        rise = times((to - from) * time, shape);
      work = mul(
        add(push, times(0.5, rise)),
        add(mul(before, mean), add(mul(push, second), mul(rise, two(thirds, i)))),
      );
      gain = add(gain, add(mul(push, mean), mul(rise, second)));
      energy = add(energy, mul(work, two(top, i)));
      enstrophy = add(enstrophy, work);
    }
    setTwo(losses, i, sub(work, mul(gain, add(before, times(0.5, gain)))));
    setTwo(steps, i, gain);
  }
  book(FORCING, energy, enstrophy, 1);
  bookLoss(losses);
  apply(0, steps);
}

/** Drag changes the bottom layer alone, whose ψ decays at the rate of its pull. Viscosity shrinks all alike. */
// outlined
function dampMany(time: f64, isViscous: bool): void {
  const b = layers - 1,
    end = count,
    psi = row(Row.Psi),
    other = row(Row.Other);
  const bottom = response(b, b),
    deepest = omega(b),
    dragged = step(b);
  const rates = row(Row.Viscous),
    pulls = row(Row.Pull);
  let energy = both(0),
    enstrophy = energy;
  invert(psi, b, omega(0));
  for (let i = 0; i < end; i += 2) {
    const x = times(time, two(pulls, i));
    const own = div(two(psi, i), f64x2.pmax(two(bottom, i), both(1e-200)));
    const pulled = mul(x, own);
    let slow = meanDecay(x),
      loss = mul(pulled, slow);
    let fast = mul(slow, sub(both(1), mul(times(0.5, x), slow)));
    if (isViscous) {
      const y = times(time, two(rates, i)),
        shrink = mul(y, meanDecay(y));
      for (let j = 0; j < b; j++) setTwo(step(j), i, f64x2.neg(mul(shrink, two(omega(j), i))));
      loss = add(loss, mul(shrink, sub(two(deepest, i), loss)));
      fast = meanDecay(times(2, add(x, y)));
      slow = meanDecay(add(x, times(2, y)));
    }
    setTwo(dragged, i, f64x2.neg(loss));
    energy = add(energy, mul(mul(pulled, two(bottom, i)), mul(own, fast)));
    enstrophy = add(
      enstrophy,
      mul(pulled, add(mul(own, fast), mul(sub(two(deepest, i), own), slow))),
    );
  }
  book(DRAG, energy, enstrophy, -one(vertical, b));
  if (isViscous) book(VISCOSITY, energy, enstrophy, one(vertical, b));
  for (let j = 0; isViscous && j <= b; j++) {
    invert(psi, j, omega(0));
    invert(other, j, step(0));
    energy = enstrophy = both(0);
    for (let i = 0, own = omega(j), by = step(j); i < end; i += 2) {
      energy = add(energy, mul(two(by, i), add(two(psi, i), times(0.5, two(other, i)))));
      enstrophy = add(enstrophy, mul(two(by, i), add(two(own, i), times(0.5, two(by, i)))));
    }
    book(VISCOSITY, energy, enstrophy, one(vertical, j));
  }
  for (let j = isViscous ? 0 : b; j <= b; j++) apply(j, step(j));
}

function scramble(word: u32): u32 {
  const once = (word ^ (word >> 16)) * 0x85ebca6b;
  const again = (once ^ (once >> 13)) * 0xc2b2ae35;
  return again ^ (again >> 16);
}

function signed(index: i32, period: i32): u32 {
  return 2 * index > period ? index - period : index;
}

/** Leaves the kicks in their row, and gives whether this row of modes has any. */
// outlined
function stir(sizes: In, nx: i32, periodX: i32, wave: u32, draw: u32, time: f64): bool {
  const kicks = row(Row.Kick),
    psi = row(Row.Psi),
    losses = row(Row.Other),
    top = response(0, 0);
  let isOnRing = false;
  for (let x = 0; x < count; x++) {
    const size = x < nx ? one(sizes, x) * sqrt(time) : 0;
    isOnRing = isOnRing || size > 0;
    setOne(
      kicks,
      x,
      size > 0 && scramble(scramble(draw + signed(x, periodX)) + wave) >> 31 ? -size : size,
    );
  }
  if (!isOnRing) return false;
  invert(psi, 0, omega(0));
  let energy = both(0),
    enstrophy = energy;
  for (let i = 0; i < count; i += 2) {
    const rate =
      layers === 1
        ? add(two(row(Row.Viscous), i), two(row(Row.Pull), i))
        : two(row(Row.Viscous), i);
    const size = two(kicks, i),
      half = times(0.5, mul(size, size)),
      left = meanDecay(times(2 * time, rate));
    const kick = mul(size, f64x2.sqrt(left));
    energy = add(energy, add(mul(kick, two(psi, i)), mul(half, two(top, i))));
    enstrophy = add(enstrophy, add(mul(kick, two(omega(0), i)), half));
    setTwo(losses, i, mul(half, sub(both(1), left)));
    setTwo(kicks, i, kick);
  }
  book(STIRRING, energy, enstrophy, one(vertical, 0));
  bookLoss(losses);
  apply(0, kicks);
  return true;
}

/** `squares` are k² along x and then along y, and `draws` has each member's bits for this step. `modes` becomes the change. */
export function modal(
  job: i32,
  room: usize,
  totals: Out,
  modes: Out,
  psi: Out,
  squares: In,
  inversion: In,
  terms: In,
  draws: In,
  steady: In,
  kicks: In,
  nx: i32,
  ny: i32,
  periodX: i32,
  periodY: i32,
  rowsInJob: i32,
  layerCount: i32,
  isSurface: bool,
  order: i32,
  norm: f64,
  back: f64,
  behind: f64,
  ahead: f64,
  stirred: f64,
  lag: f64,
  before: f64,
  now: f64,
  after: f64,
): void {
  const jobs = (ny + rowsInJob - 1) / rowsInJob,
    member = job / jobs;
  const viscosity = one(terms, member * TERM_WORDS + 2),
    drag = one(terms, member * TERM_WORDS + 3);
  useRoom(room, at(totals, 8 * job), inversion, layerCount, nx);
  for (let y = (job % jobs) * rowsInJob, top = min(ny, y + rowsInJob); y < top; y++) {
    const start = (member * layers * ny + y) * nx,
      forcing: usize = steady === 0 ? 0 : at(steady, y * nx);
    tune(squares, nx, one(squares, nx + y), isSurface, viscosity, order, drag);
    meansTime = 0;
    for (let j = 0; j < layers; j++)
      for (
        let x = 0, from = at(modes, start + j * nx * ny), own = omega(j), sofar = change(j);
        x < nx;
        x += 2
      ) {
        setTwo(own, x, times(norm, twoBefore(from, x, nx)));
        setTwo(sofar, x, both(0));
      }
    damp(behind, viscosity, drag, forcing, nx, norm * before, norm * now);
    const isKicked =
      kicks !== 0 &&
      stirred > 0 &&
      stir(at(kicks, y * nx), nx, periodX, signed(y, periodY), one(draws, member) as u32, stirred);
    for (let j = 0; j < layers; j++) {
      const own = row(Row.Psi);
      invert(own, j, omega(0));
      for (let x = 0; isKicked && x < nx; x += 2)
        setTwo(
          own,
          x,
          sub(two(own, x), times(lag, mul(two(row(Row.Kick), x), two(response(j, 0), x)))),
        );
      for (let x = 0, to = at(psi, start + j * nx * ny); x < nx; x += 2)
        setTwoBefore(to, x, nx, times(back, two(own, x)));
    }
    damp(ahead, viscosity, drag, forcing, nx, norm * now, norm * after);
    for (let j = 0; j < layers; j++)
      for (let x = 0, to = at(modes, start + j * nx * ny), sofar = change(j); x < nx; x += 2)
        setTwoBefore(to, x, nx, times(back, two(sofar, x)));
  }
}

function damp(time: f64, viscosity: f64, drag: f64, steady: In, nx: i32, from: f64, to: f64): void {
  if (time === 0 || viscosity + drag === 0) return;
  if (layers === 1) dampOne(time, steady, nx, from, to);
  else dampMany(time, viscosity > 0);
}
