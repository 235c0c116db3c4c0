/** Turns a solved flow that starts from a velocity into the plain case with that velocity's curl and mean. */

import { badInput, brief, type Notify } from "../base/errors.ts";
import { defined } from "../base/setting.ts";
import type { Values } from "../base/values.ts";
import type { Case } from "../case/case.ts";
import { domainFor, firstDifference } from "../case/given-domain.ts";
import { checkStartsFromVelocity, givenVelocity } from "../case/given.ts";
import { axesOf, type Grid } from "../grid/grid.ts";
import { hostInverter } from "../models/inverter.ts";
import { oneLayer } from "../models/layers.ts";
import { curlOf, indexAlong, meanOver } from "../velocity/curl.ts";
import { resized } from "../velocity/fourier.ts";
import { checkCovered, timetableOf } from "../velocity/timetable.ts";

/** What is left out is mentioned if it is more than this share of the flow. */
const NOTICED = 1e-3;

/** ω = ζ + ψ/L_d², where ζ = −∇²ψ. */
function withStretching(vorticity: Values, grid: Grid, radius: number): Values {
  const psi = new Float64Array(vorticity.length);
  hostInverter(grid, oneLayer(0)).solve(psi, Float64Array.from(vorticity));
  return psi.map((value, k) => vorticity[k] + value / (radius * radius));
}

/** `input` has been parsed, and its preset filled in. */
export async function fromVelocity(input: Case, notify: Notify): Promise<Case> {
  const { velocity: _, u: _u, v: _v, ...flow } = input.flow!;
  const { start, maxGap, initial, grid: told = {}, ...rest } = input;
  if (initial !== undefined)
    throw badInput(
      `With the model ${flow.model}, initial and the velocity both set the first field. Give one of them, or give the field as a tracer.`,
      "initial",
    );
  checkStartsFromVelocity(flow);
  const given = givenVelocity(input.flow!);
  const source = Array.isArray(given) ? undefined : given;
  const boundary = told.boundary ?? "periodic";
  // A sphere is refused for what it is, and not for its boundary.
  const domain = domainFor(
    { grid: { ...told, boundary: source?.coordinates?.spherical ? undefined : boundary } },
    given,
  );
  const timetable = timetableOf(source, { start, maxGap });
  checkCovered(timetable, timetable.start);
  const { vorticity, divergence, velocity } = await curlOf(given, domain, timetable, notify);

  const { grid } = domain;
  const sized = { ...grid, nx: told.nx ?? grid.nx, ny: told.ny ?? told.nx ?? grid.ny };
  const [x, y] = axesOf(grid);
  if (firstDifference(told, sized))
    throw badInput("The velocity's coordinates set the domain and the origin. Drop them.", "grid");
  if ((sized.nx !== grid.nx && !x.periodic) || (sized.ny !== grid.ny && !y.periodic))
    throw badInput(
      `The velocity has ${grid.nx}x${grid.ny} points, and only a periodic axis can take another size. Drop the size.`,
      "grid",
    );

  const speed = Math.sqrt(meanOver(grid, velocity[0], 2) + meanOver(grid, velocity[1], 2));
  const [meanU, meanV] = velocity.map((values) => meanOver(grid, values));
  const [spread, spin] = [divergence, vorticity].map((values) =>
    Math.sqrt(meanOver(grid, values, 2)),
  );
  if (spread > NOTICED * Math.max(spin, speed / Math.max(grid.lx, grid.ly)))
    notify(
      `The velocity is divergent, by ${brief(spread)} in the root mean square against a vorticity of ${brief(spin)}. That part of it is left out.`,
    );
  if (y.periodic && Math.abs(meanV) > NOTICED * speed)
    notify(
      `The velocity has a mean v of ${brief(meanV)}, which is left out, as a mean flow runs along x. The run is seen from a frame that moves with it.`,
    );
  [x, y].forEach(({ periodic, points }, axis) => {
    const isOnWall = (k: number): boolean => indexAlong(grid, axis, k) % (points - 1) === 0;
    if (
      !periodic &&
      velocity[axis].some((value, k) => isOnWall(k) && Math.abs(value) > 10 * NOTICED * speed)
    )
      notify(
        `The velocity crosses the walls at the ends of ${"xy"[axis]}. That part of it is left out.`,
      );
  });
  // Below this, a mean is only the rounding of a file's values.
  const hasMean = x.periodic && Math.abs(meanU) > 1e-6 * speed;
  if (hasMean && flow.meanFlow !== undefined)
    notify(`The velocity has a mean u of ${brief(meanU)}, and meanFlow takes its place.`);
  else if (hasMean) notify(`The velocity has a mean u of ${brief(meanU)}, which becomes meanFlow.`);

  const { deformationRadius: radius } = flow;
  const omega = radius === undefined ? vorticity : withStretching(vorticity, grid, radius);
  return {
    ...rest,
    grid: sized,
    initial: resized(omega, grid, sized),
    flow: defined({ ...flow, meanFlow: flow.meanFlow ?? (hasMean ? meanU : undefined) }),
  };
}
