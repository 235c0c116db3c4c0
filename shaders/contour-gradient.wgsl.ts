/**
 * The gradient along a contour's segment in each of a cell's four triangles.
 *
 * A triangle's own gradient is constant, and so only of first order. The cell's twist, and its bends
 * along each axis, give one that is linear, and of second order. A bend is limited by those on the two
 * sides, as van Leer limits a slope, and the whole correction by a share of the triangle's gradient.
 * So fronts and noise keep a gradient of the triangle's own size.
 */
import { MOST_CORRECTION } from "../src/backend/contours.ts";
import type { Metric } from "../src/grid/metric.ts";
import { wgsl } from "./shader.ts";

/**
 * Differences are kept as shares of the cell's span, whose square could underflow.
 * `bendTo` gives the change towards the neighbour on one side, and whether there is one.
 */
function shapeFunction(isCurvilinear: boolean): string {
  return wgsl`
struct Shape { span: f32, rises: vec2f, twist: f32, bends: vec2f }

fn bendTo(axis: u32, cell: vec2u, side: u32, rise: f32) -> vec2f {
  let points = vec2(NX, NY);
  let isInside = PERIODIC[axis] | (cell[axis] + 2u * side - 1u < CELLS[axis]);
  let next = (cell[axis] + points[axis] + 2u * side - 1u) % points[axis];
  let near = select(cell, vec2(next), vec2(isInside & (axis == 0u), isInside & (axis == 1u)));
  let bits = vec4(edgeAt(near.x, near.y), edgeAt(near.x, near.y + 1u));
  let isThere = isInside & !isMasked(bits);
  let q = bitcast<vec4f>(select(vec4(0u), bits, isThere));
  let differences = select(q.yw - q.xz, q.zw - q.xy, axis == 1u);
#if ${isCurvilinear}
  let ratio = 1.0;
#else
  let at = axis * CELLS.x + (1u + 3u * axis) * vec2(near[axis], cell[axis]);
  let ratio = factors[at.x] / max(factors[at.y], 1.0);
#endif
  return vec2((ratio * (differences.x + differences.y) - 2.0 * rise) * ratio / (1.0 + ratio), f32(isThere));
}

fn bendOf(axis: u32, cell: vec2u, rise: f32) -> f32 {
  let before = bendTo(axis, cell, 0u, rise) * vec2(-1.0, 1.0);
  let after = bendTo(axis, cell, 1u, rise);
  let size = min(2.0 * min(abs(before.x), abs(after.x)), 0.5 * abs(before.x + after.x));
  let limited = 0.5 * (sign(before.x) + sign(after.x)) * size;
  return select(before.x * before.y + after.x * after.y, limited, before.y * after.y > 0.0);
}

fn shapeOf(q: vec4f, cell: vec2u) -> Shape {
  let span = max(mostOf(q) - leastOf(q), 1e-30);
  let rises = 0.5 * vec2((q.y - q.x) + (q.z - q.w), (q.w - q.x) + (q.z - q.y));
  let bends = clamp(vec2(bendOf(0u, cell, rises.x), bendOf(1u, cell, rises.y)), vec2(-1e3 * span), vec2(1e3 * span));
  return Shape(span, rises / span, ((q.z - q.w) - (q.y - q.x)) / span, bends / span);
}`;
}

/**
 * Declares `shapeOf(corners, cell)` and `gradientAlong`. That takes each segment's middle (s, t) from
 * the cell's centre, and the difference (ds, dt) of its ends. It gives what the segment's ∫ dl/|∇q| is
 * multiplied by, and the mean of |∇q|² over the square of the span.
 */
export function contourGradient({ mesh }: Metric): string {
  const isCurvilinear = mesh.frames !== undefined;
  return wgsl`
${shapeFunction(isCurvilinear)}

struct Vectors { x: vec4f, y: vec4f }
struct Gradients { correction: vec4f, square: vec4f }

fn gradientOf(along: vec4f, across: vec4f, cell: vec2u, t: vec4f) -> Vectors {
#if ${isCurvilinear}
  let at = 3u * (cell.y * CELLS.x + cell.x);
  return Vectors(factors[at] * along, factors[at + 1u] * along + factors[at + 2u] * across);
#else
  let at = CELLS.x + 4u * cell.y;
  let up = 0.5 + t;
  let cosine = sqrt(max((1.0 - up) * (factors[at + 1u] + up * factors[at + 3u]) + up * factors[at + 2u], vec4(1e-14)));
  return Vectors(factors[cell.x] * along / cosine, factors[at] * across * cosine);
#endif
}

fn product(a: Vectors, b: Vectors) -> vec4f {
  return a.x * b.x + a.y * b.y;
}

fn gradientAlong(shape: Shape, cell: vec2u, s: vec4f, t: vec4f, ds: vec4f, dt: vec4f) -> Gradients {
  let sideX = vec4(0.0, 0.5, 0.0, -0.5);
  let sideY = vec4(-0.5, 0.0, 0.5, 0.0);
  let bends = shape.bends;
  let twist = shape.twist;
  let own = gradientOf(shape.rises.x + sideY * twist, shape.rises.y + sideX * twist, cell, t);
  let apart = gradientOf(s * bends.x + (t - sideY) * twist, t * bends.y + (s - sideX) * twist, cell, t);
  let change = gradientOf(ds * bends.x + dt * twist, dt * bends.y + ds * twist, cell, t);
  let flat = max(product(own, own), vec4(1e-20));
  let gap = product(apart, apart) + product(change, change) / 12.0;
  let part = min(${MOST_CORRECTION} * sqrt(flat / max(gap, 1e-6 * flat)), vec4(1.0));
  let aligned = part * product(own, apart);
  return Gradients(flat / (flat + aligned), flat + 2.0 * aligned + part * part * gap);
}`;
}
