/**
 * Moves across a map's join: over a pole, or through a tripolar fold. `hopOf` gives the way, in cells,
 * that a displacement leads, and the complex number that turns a vector there into the axes here.
 *
 * Between poles a displacement is the stereographic image of its end, seen from its start, along east and
 * north in the equator's cells. That is smooth in longitude and latitude right up to a pole, so maps are
 * interpolated as any others are, and two displacements add as Möbius transformations do.
 */

import type { MapGrid } from "../src/backend/flow-map.ts";
import { NEAR_POLE } from "../src/backend/map-numbers.ts";
import { axesOf } from "../src/grid/grid.ts";
import { RADIANS } from "../src/grid/points.ts";
import { mathLibrary } from "./formula.wgsl.ts";
import { f32, wgsl } from "./shader.ts";

const HOP = "struct Hop { way: vec2f, turn: vec2f }";

function poleFunctions(grid: MapGrid): string {
  const [x, y] = axesOf(grid);
  return wgsl`
${HOP}
const CELL = vec2(${f32(x.spacing * RADIANS)}, ${f32(y.spacing * RADIANS)});
const SOUTH = ${f32(y.origin * RADIANS)};

fn product(a: vec2f, b: vec2f) -> vec2f { return vec2(a.x * b.x - a.y * b.y, a.x * b.y + a.y * b.x); }
fn conjugate(a: vec2f) -> vec2f { return vec2(a.x, -a.y); }

// The cosine and the sine of a row's latitude.
fn tiltOf(row: f32) -> vec2f {
  let latitude = SOUTH + CELL.y * row;
  return vec2(max(0.0, turnedSine(latitude, 1)), turnedSine(latitude, 0));
}

fn hopOf(position: vec2f, by: vec2f) -> Hop {
  let w = by * CELL;
  let tilt = tiltOf(position.y);
  let end = product(tilt, vec2(1.0 - 0.25 * dot(w, w), w.y));
  let reach = length(vec2(end.x, w.x));
  let around = select(vec2(1.0, 0.0), vec2(end.x, w.x) / max(reach, 1e-12), reach > 1e-12);
  let rise = product(conjugate(tilt), vec2(reach, end.y));
  let way = vec2(angleOf(around.y, around.x), angleOf(rise.y, rise.x)) / CELL;
  return Hop(way, vec2(around.x, tilt.y * around.y) + 0.5 * tilt.x * around.y * w);
}

// How fast a displacement grows, if its end has this velocity.
fn growthOf(by: vec2f, hop: Hop, velocity: vec2f) -> vec2f {
  let w = by * CELL;
  return (1.0 + 0.25 * dot(w, w)) * product(hop.turn, velocity * CELL) / CELL;
}

fn joined(by: vec2f, hop: Hop, further: vec2f) -> vec2f {
  let w = by * CELL;
  let next = product(hop.turn, further * CELL);
  let under = vec2(1.0, 0.0) - 0.25 * product(conjugate(w), next);
  return product(w + next, conjugate(under)) / (dot(under, under) * CELL);
}

// On a pole the slope along a row is 0/0, so it is taken beside it.
fn offPole(row: f32) -> f32 {
  let most = ${f32(Math.PI / 2 - NEAR_POLE)};
  return clamp(row, (-most - SOUTH) / CELL.y, (most - SOUTH) / CELL.y);
}

// The gradient of a hop, from east and north here to east and north there. \`own\` is the displacement in \`row\`.
fn gradientOf(hop: Hop, row: f32, own: vec2f, dx: vec2f, dy: vec2f) -> mat2x2f {
  let w = own * CELL;
  let tilt = tiltOf(row);
  let square = 0.25 * product(w, w);
  let east = vec2(1.0, 0.0) + square + (dx * CELL / CELL.x + tilt.y * vec2(-w.y, w.x)) / tilt.x;
  let north = vec2(square.y, 1.0 - square.x) + dy * CELL / CELL.y;
  let back = conjugate(hop.turn) / (1.0 + 0.25 * dot(w, w));
  return mat2x2(product(back, east), product(back, north));
}`;
}

/** Emits nothing for a map with no join. `hasMath` says that the shader has the library already. */
export function joinFunctions(grid: MapGrid, hasMath = false): string {
  const { join } = grid;
  if (join === undefined) return "";
  if (join === "poles") return (hasMath ? "" : mathLibrary()) + poleFunctions(grid);
  return wgsl`
${HOP}

fn hopOf(position: vec2f, by: vec2f) -> Hop {
  let isPast = position.y + by.y > ${f32(join[1])};
  let mirrored = 2.0 * (vec2(${f32(join[0])}, ${f32(join[1])}) - position) - by;
  return Hop(select(by, mirrored, isPast), vec2(select(1.0, -1.0, isPast), 0.0));
}

fn growthOf(by: vec2f, hop: Hop, velocity: vec2f) -> vec2f { return hop.turn.x * velocity; }
fn joined(by: vec2f, hop: Hop, further: vec2f) -> vec2f { return by + hop.turn.x * further; }`;
}
