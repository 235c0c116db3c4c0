/** The exact solution in a given flow: the first field, at the places where particles began. */
import { badInput } from "../base/errors.ts";
import { isValues, rangeOf, type Values } from "../base/values.ts";
import type { Setup } from "../case/resolve.ts";
import type { FirstField } from "../flow-map/first-field.ts";
import { type Expression, uses } from "../formula/expression.ts";
import { type Domain, unitLengths } from "../grid/domain.ts";
import { extentOf, positionAt } from "../grid/line.ts";
import { valuesOf } from "../models/planes.ts";
import { componentsOf } from "../velocity/components.ts";
import type { VelocitySource } from "../velocity/source.ts";
import { firstSnapshot, snapshotTime, storedIndex } from "../velocity/timetable.ts";
import type { ErrorNorms } from "./api.ts";
import { initialFormulas } from "./initial.ts";
import {
  type Pairs,
  type Sampling,
  samplingOf,
  type Span,
  trackBack,
  valuesAt,
} from "./particles.ts";
import type { Run } from "./run.ts";

/** Errors are measured at no more than so many points along an axis, as tracking is done on the host. */
const MOST_ALONG = 257;
const NEAREST_POLE = 85;

/** From samplings of u and v, or of ∂ψ/∂y and ∂ψ/∂x, each times a factor. */
function ratesOf(
  samplings: Sampling[],
  factors: number[],
  domain: Domain,
  isPsi: boolean,
): Span["rates"] {
  return (out, at, time) =>
    out.forEach((rates, axis) => {
      samplings[axis](rates, at, time);
      for (let i = 0; i < rates.length; i++) rates[i] *= factors[axis];
      for (let i = 0; domain.spherical && i < rates.length; i++) {
        const lengths = unitLengths(domain, at[1][i]);
        rates[i] /= isPsi ? lengths[0] * lengths[1] : lengths[axis];
        // Longitude changes too fast there to be followed.
        if (domain.poles && Math.abs(at[1][i]) > NEAREST_POLE) rates[i] = NaN;
      }
    });
}

function streamRates(psi: Expression | Values, domain: Domain, sign: number): Span["rates"] {
  const slopes = (["y", "x"] as const).map((by) => samplingOf(psi, domain.lines, by));
  return ratesOf(slopes, [sign, -sign], domain, true);
}

async function snapshotRates(source: VelocitySource, index: number, domain: Domain, sign: number) {
  const given = await source.snapshot(index);
  const [east, north] = domain.chart || domain.repeats ? componentsOf(given, domain, "") : [];
  const snapshot = east ? { u: east, v: north } : given;
  if ("psi" in snapshot && snapshot.psi) return streamRates(snapshot.psi.slice(), domain, sign);
  const { u, v } = snapshot as Record<"u" | "v", Values>;
  const samplings = [u, v].map((values, axis) => {
    const [faces, line] = [domain.faces[axis], domain.lines[axis]];
    const points =
      faces &&
      Float64Array.from({ length: faces.count }, (_, k) => positionAt(line, faces.first + k - 0.5));
    const own = points && {
      ...line,
      points,
      period: points.length > line.points.length ? undefined : line.period,
    };
    return samplingOf(values.slice(), domain.lines.with(axis, own ?? line));
  });
  return ratesOf(samplings, [sign, sign], domain, false);
}

/** The flow from `end` back to the start, on the run's clock. */
async function* spansOf({ flow, domain, timetable }: Setup, end: number): AsyncGenerator<Span> {
  const { times, start, direction } = timetable;
  if ("stream" in flow!) {
    const isSmooth = isValues(flow.stream) || !uses(flow.stream, "t");
    return yield { start: 0, end, isSmooth, rates: streamRates(flow.stream, domain, 1) };
  }
  if ("components" in flow!) {
    const rates = ratesOf(
      flow.components.map((own) => samplingOf(own, [])),
      [direction, direction],
      domain,
      false,
    );
    const isSmooth = !flow.components.some((own) => uses(own, "t"));
    return yield {
      start: 0,
      end,
      isSmooth,
      rates: (out, at, time) => rates(out, at, start + direction * time),
    };
  }
  const ratesAt = (index: number) =>
    snapshotRates(flow!.source, storedIndex(timetable, index), domain, direction);
  if (times.length === 0) return yield { start: 0, end, isSmooth: true, rates: await ratesAt(0) };
  const first = firstSnapshot(timetable);
  const last = firstSnapshot({ ...timetable, start: start + direction * end });
  let later: Span["rates"] | undefined;
  for (let k = last; direction * (k - first) >= 0; k -= direction) {
    const [from, to] = [k, k + direction].map(
      (own) => direction * (snapshotTime(timetable, own) - start),
    );
    if (from >= end || to <= 0) continue;
    const [second, earlier] = [later ?? (await ratesAt(k + direction)), await ratesAt(k)];
    const rates: Span["rates"] = (out, at, time) => {
      const [other, share] = [out.map((own) => own.slice()), (time - from) / (to - from)];
      earlier(out, at, 0);
      second(other, at, 0);
      out.forEach((own, a) => own.set(own.map((rate, i) => rate + share * (other[a][i] - rate))));
    };
    yield { start: Math.max(0, from), end: Math.min(end, to), isSmooth: true, rates };
    later = earlier;
  }
}

function firstFieldOf<F>({ setup, onGrid }: Run<F>, name: string | undefined): FirstField {
  const { settings, physics, fields, flow, domain } = setup;
  if (!flow)
    throw badInput(
      `Particle tracking needs a given flow, so the model ${settings.flow.model} has no exact solution. Compare with a finer run.`,
    );
  if (domain.fold)
    throw badInput(
      "Particle tracking does not cross a tripolar grid's fold. Compare with a finer map.",
    );
  if (name === undefined)
    throw badInput(
      "This run has no field to compare with particle tracking. Give it initial, or a tracer.",
    );
  if (!physics) return fields![name];
  const { lines, grid } = domain;
  const tracer = physics.tracers.find((own) => own.name === name);
  if (!tracer)
    return { lines, values: onGrid!.initial, formula: initialFormulas(settings, physics)[0] };
  if (physics.fields.some((own) => own.name === tracer.stepped && own.diffusivity))
    throw badInput(
      `The tracer ${name} diffuses, so particle tracking does not give its exact solution.`,
    );
  const formula = isValues(tracer.initial) ? undefined : tracer.initial;
  return { lines, values: valuesOf(name, tracer.initial, grid), formula };
}

/** At these columns and rows of the domain. It is NaN for a particle that comes within two cells of land or of a gap. */
async function exactAt<F>(
  run: Run<F>,
  name: string | undefined,
  indices: number[][],
): Promise<Float64Array> {
  const [{ values, lines, formula }, { setup, clock, backend }] = [firstFieldOf(run, name), run];
  const [columns, rows] = indices.map((own, axis) =>
    own.map((i) => setup.domain.lines[axis].points[i]),
  );
  const points: Pairs = [columns, rows].map((line, axis) =>
    Float64Array.from(
      { length: columns.length * rows.length },
      (_, k) => line[axis ? Math.floor(k / columns.length) : k % columns.length],
    ),
  );
  const rules = { pinsEdges: setup.physics !== undefined, check: () => backend.assertAlive() };
  if (clock.time > 0) await trackBack(points, spansOf(setup, clock.time), setup.domain, rules);
  if (formula !== undefined) return valuesAt(samplingOf(formula, []), points);
  const [{ min, max }, ends] = [rangeOf(values), lines.map(extentOf)];
  if (setup.domain.spherical)
    points[0] = points[0].map((x) => x - 360 * Math.floor((x - ends[0][0]) / 360));
  const isCovered = (k: number): boolean =>
    lines.every(
      ({ period }, a) =>
        period !== undefined || (points[a][k] >= ends[a][0] && points[a][k] <= ends[a][1]),
    );
  return valuesAt(samplingOf(values, lines), points).map((value, k) =>
    isCovered(k) ? Math.min(max, Math.max(min, value)) : NaN,
  );
}

export function exactField<F>(run: Run<F>, name: string | undefined): Promise<Float64Array> {
  return exactAt(
    run,
    name,
    run.setup.domain.lines.map(({ points }) => [...points.keys()]),
  );
}

export async function exactError<F>(
  run: Run<F>,
  name: string | undefined,
  read: () => Promise<Values>,
): Promise<ErrorNorms> {
  const { lines, grid } = run.setup.domain;
  const [columns, rows] = lines.map(({ points }) =>
    [...points.keys()].filter((i) => i % Math.ceil(points.length / (MOST_ALONG + 0.9)) === 0),
  );
  const [exact, values] = [await exactAt(run, name, [columns, rows]), await read()];
  const gaps = exact
    .map((value, k) =>
      Math.abs(
        value -
          values[rows[Math.floor(k / columns.length)] * grid.nx + columns[k % columns.length]],
      ),
    )
    .filter((gap) => !Number.isNaN(gap));
  if (gaps.length === 0)
    throw badInput(
      "Every particle comes near land or a gap, where the flow is not known, so there is no exact solution.",
    );
  if (exact.length < values.length)
    run.notify(
      `The error against particle tracking is measured at ${columns.length}x${rows.length} of the grid's points.`,
    );
  const mean = (power: number): number =>
    gaps.reduce((sum, gap) => sum + gap ** power, 0) / gaps.length;
  return { l1: mean(1), l2: Math.sqrt(mean(2)), max: rangeOf(gaps).max };
}
