/** How forcing and damping shorten the step, and the gaps between a flow map's notes of ψ. It depends on the clock alone, so runs resume. */
import { brief } from "../base/errors.ts";
import type { Drive, Probe } from "../models/model.ts";
import type { Clock } from "./api.ts";
import { peakAhead, peakOf, resolvingRate, SAMPLE_GAP } from "./lookahead.ts";

/** A speed sets steps up to this many after it was measured, with a margin. */
const BLIND_STEPS = 96;
/** The first look ahead at a forcing, in the time that the flow takes to cross a cell. */
const NEAREST_LOOK = 2 ** -8;
/** Steps to the time in which a forced scale is damped. The forced response then errs by 10⁻⁴. */
const STEPS_PER_DECAY = 20;
/** A forcing may change by this share of its peak in a step, or four times that a few times in a block. */
const MOST_CHANGE = 0.05;
/** No step resolves a switch, so there the step stops shrinking at this share of the time, or of its usual size. */
const AT_A_SWITCH = { ofTime: 1e-4, ofStep: 1 / 16 };
/** A pulse was missed if it is so many times what was seen. It is looked for so many times the time so far ahead. */
const UNSEEN = { times: 1.5, share: 0.9, ahead: 2 ** 30 };
/** A forcing that changes the flow by less than this share while it crosses a cell need not be followed. */
const NEGLIGIBLE = 1e-6;
/**
 * Splitting errs as the product of the rates of damping and of advection, so the step follows their
 * geometric mean, but shortens by no more than a factor. A stiff term thus never makes a run crawl.
 */
const SPLITTING = { stepsPerMean: 15, mostFactor: 4 };
/**
 * A cubic in time follows ψ for this share of the time in which it is damped. Under a forcing it does so for
 * some steps if those were chosen to follow that forcing, and for fewer if they were not.
 */
const SMOOTH = { ofDecay: 0.25, followingSteps: 15.5, otherSteps: 3.5 };

/** Left to itself, whatever is damped much faster than the run is old has gone. */
const lingering = ({ decay }: Drive, time: number): number => Math.min(decay, 4 / time);

/** The first time within `span` at which the forcing changes faster than `slope`, if there is one. */
function firstBurst(probe: Probe, time: number, span: number, slope: number): number | undefined {
  let [ahead, before] = [0, probe(time)];
  const growth = 1 + (before.length > 2 ? SAMPLE_GAP.many : SAMPLE_GAP.single);
  for (let next = Math.min(2 ** -12, span / 256); ahead < span; next *= growth) {
    const now = probe(time + next);
    if (peakOf(now, before) > slope * (next - ahead)) return time + next;
    [ahead, before] = [next, now];
  }
  return undefined;
}

/** Raises `rate` until a block of steps follows a forcing that reaches `peak`, or ends before it changes. */
function followingRate(
  probe: Probe,
  peak: number,
  time: number,
  rate: number,
  cfl: number,
  steps: number,
): number {
  // In units in which `resolvingRate` allows the change that we do.
  const scaled: Probe = (at) =>
    Array.from(probe(at), (value) => (0.2 * rate * value) / MOST_CHANGE / peak);
  const smooth = resolvingRate(scaled, time, rate, cfl, steps);
  for (let dt = cfl / smooth; ; dt /= 2) {
    const burst = firstBurst(probe, time, steps * dt, (4 * MOST_CHANGE * peak) / dt);
    const shortest = Math.min(
      AT_A_SWITCH.ofTime * (burst ?? 0),
      (AT_A_SWITCH.ofStep * cfl) / smooth,
    );
    if (burst === undefined || dt <= shortest || dt * smooth < 2 ** -40) return cfl / dt;
  }
}

/** The rate to plan a block of `steps` for. `rate` is what the flow itself needs, and `nextRate` its measured speed. */
export function drivenRate(drive: Drive, clock: Clock, cfl: number, steps: number): number {
  const { probe, speedup, stirSpeedup, forcedDecay, turn } = drive;
  const { time } = clock;
  const stirred = Math.cbrt(clock.rate ** 3 + BLIND_STEPS * cfl * stirSpeedup);
  const pushed = (peak: number): number =>
    Math.min(
      stirred / 2 + Math.sqrt(stirred ** 2 / 4 + BLIND_STEPS * cfl * speedup * peak),
      stirred + (speedup * peak * drive.memory || 0),
    );
  let rate = pushed(drive.peak);
  if (probe) {
    const isMany = probe(time).length > 2;
    const lookAhead = (nearest?: number): number => {
      let peak = 0;
      // `peakAhead` takes fewer samples of a probe with many points, which it tells by their number.
      const ratesAt: Probe = (at) => {
        peak = Math.max(peak, peakOf(probe(at)));
        return [pushed(drive.peak + peak), 0, ...(isMany ? [0, 0] : [])];
      };
      peakAhead(ratesAt, time, steps * cfl, nearest);
      return peak;
    };
    // Looks that go by the flow's own time make the steps the same in any units, but a slow flow's can miss a pulse.
    const [own, near] = [
      lookAhead(NEAREST_LOOK / pushed(drive.peak + peakOf(probe(time)))),
      lookAhead(),
    ];
    const peak = own >= 0.9 * near && own <= near / 0.9 ? own : near;
    rate = pushed(drive.peak + peak);
    if (speedup * peak > NEGLIGIBLE * clock.nextRate ** 2)
      rate = followingRate(probe, peak, time, rate, cfl, steps);
    // The block ends short of a pulse that those looks missed, and the next block's then find it.
    const span = Math.min((steps * cfl) / rate, UNSEEN.ahead * Math.max(1, time));
    const found = drive.events!.follow(time, time + span, Infinity);
    if (found.peak > UNSEEN.times * drive.events!.count * peak && found.fastest > time)
      rate = Math.max(rate, (steps * cfl) / (UNSEEN.share * (found.fastest - time)));
  }

  const decay = speedup + stirSpeedup > 0 ? drive.decay : lingering(drive, time);
  const split = SPLITTING.stepsPerMean * Math.sqrt(decay * rate * turn);
  return Math.max(
    rate,
    Math.min(SPLITTING.mostFactor * rate, split),
    cfl * STEPS_PER_DECAY * forcedDecay,
  );
}

/** The longest time over which sources leave ψ smooth, however slowly the fluid moves. */
export function smoothSpan(drive: Drive, time: number, dt: number, isFixed: boolean): number {
  const { probe, peak, stirSpeedup } = drive;
  // A caller's source has no known peak, and may change at any step.
  const changes = probe !== undefined || stirSpeedup > 0 || peak === Infinity;
  const isFollowed = stirSpeedup === 0 && !(isFixed && (changes || peak > 0));
  const steps = isFollowed ? (probe ? SMOOTH.followingSteps : Infinity) : SMOOTH.otherSteps;
  return Math.min(steps * dt, SMOOTH.ofDecay / (changes ? drive.decay : lingering(drive, time)));
}

/** What to tell a user whose fixed step is too long for the flow's waves or for its forcing. */
export function* fixedStepWarnings(
  dt: number,
  until: number,
  frequency: number,
  drive?: Drive,
): Generator<string> {
  if (dt * frequency > 0.5)
    yield `With the step ${brief(dt)}, the fastest wave turns by ${brief(dt * frequency)} radians a step, so it will be wrongly damped, or will grow. Keep dt below ${brief(0.1 / frequency)}, or leave it out.`;
  const { probe, forcedDecay = 0 } = drive ?? {};
  if (dt * forcedDecay > 0.5)
    yield `The step ${brief(dt)} is too long for the damping of what is forced, so the response will be wrong. Keep dt below ${brief(1 / STEPS_PER_DECAY / forcedDecay)}, or leave it out.`;
  if (!probe) return;
  const times = Array.from({ length: 256 }, (_, i) => (Math.max(until, dt) * i) / 256);
  const peak = Math.max(...times.map((time) => peakOf(probe(time))));
  // Pairs lie an uneven share of a step apart, so that no period hides between them.
  if (times.filter((time) => peakOf(probe(time + 0.37 * dt), probe(time)) > 0.25 * peak).length > 8)
    yield `The forcing changes too fast for the step ${brief(dt)} to follow. Shorten dt, or leave it out.`;
}

/** The most that forcing and stirring are likely to add to ω between two times. */
export function growthOf({ probe, peak, stirSquares }: Drive, from: number, to: number): number {
  const most = Math.max(
    ...[from, (from + to) / 2, to].map((time) => (probe ? peakOf(probe(time)) : 0)),
  );
  return (peak + most) * (to - from) + Math.sqrt(stirSquares) * (Math.sqrt(to) - Math.sqrt(from));
}
