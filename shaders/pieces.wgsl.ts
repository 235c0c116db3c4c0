/**
 * The linear measure of one cell at every level at once. Its four corners and its centre, sorted,
 * bound four pieces, one to a vector lane, and in each the area is a quadratic in the level.
 *
 * When the level is a part u of the way through a piece, that piece has taken u · (slope + u · bend)
 * from the area. Neither number exceeds twice the cell's area, however narrow the piece is, so
 * float32 has nothing to cancel.
 */
import { TIE_TOLERANCE } from "../src/grid/mesh.ts";
import { wgsl } from "./shader.ts";

/**
 * Declares `piecesOf(corners, weight)` and `areaAt(pieces, level)`, after the linear `cellMeasure`.
 * Heights are taken from the second lowest corner. A triangle can lie flat only there, so ties
 * stay exact, and its area goes to the second piece, which then has no width. The last piece is
 * measured from the top, so that above it the area is exactly 0.
 *
 * Each triangle loses area at a rate that is a tent over its three heights. `ratesAtEnds` sums those
 * for a piece, times its width, which comes in first so that no product underflows.
 */
export const PIECES = wgsl`
struct Pieces { base: f32, top: f32, starts: vec4f, scales: vec4f, slopes: vec4f, bends: vec4f }

fn inverseOf(width: vec4f) -> vec4f {
  return 1.0 / max(width, vec4(2e-38));
}

struct Tents { low: vec4f, peak: vec4f, high: vec4f, rises: vec4f, falls: vec4f, sizes: vec4f }

fn ratesAtEnds(tents: Tents, start: f32, end: f32) -> vec2f {
  let isRising = vec4(end) <= tents.peak;
  let foot = select(tents.high, tents.low, isRising);
  let slope = select(-tents.falls, tents.rises, isRising);
  let shares = saturate((end - start) * tents.sizes);
  return vec2(dot(saturate((start - foot) * slope), shares), dot(saturate((end - foot) * slope), shares));
}

fn piecesOf(corners: vec4f, weight: f32) -> Pieces {
  let lower = min(corners.xy, corners.zw);
  let upper = max(corners.xy, corners.zw);
  let middle = vec2(max(lower.x, lower.y), min(upper.x, upper.y));
  let base = min(middle.x, middle.y);
  let sorted = vec3(min(lower.x, lower.y), max(middle.x, middle.y), max(upper.x, upper.y)) - base;
  let h = corners - base;
  let edgeLow = min(h, h.yzwx);
  let edgeHigh = max(h, h.yzwx);
  let mean = clamp(meanOf(h), sorted.x, sorted.z);
  let isTied = any((edgeLow == vec4(0.0)) & (edgeHigh == vec4(0.0))) & (mean >= ${TIE_TOLERANCE} * (sorted.x - sorted.z));
  let centre = select(mean, max(mean, 0.0), isTied);

  let starts = vec4(sorted.x, min(centre, 0.0), clamp(centre, 0.0, sorted.y), max(centre, sorted.y));
  let widths = vec4(starts.yzw, sorted.z) - starts;
  let low = min(edgeLow, vec4(centre));
  let high = max(edgeHigh, vec4(centre));
  let peak = clamp(vec4(centre), edgeLow, edgeHigh);
  let isFlat = high - low < vec4(2e-38);
  let tents = Tents(low, peak, high, inverseOf(peak - low), inverseOf(high - peak), select(inverseOf(high - low), vec4(0.0), isFlat));
  let first = dot(saturate((starts.y - low) * tents.rises), saturate(widths.x * tents.sizes));
  let second = ratesAtEnds(tents, starts.y, starts.z);
  let third = ratesAtEnds(tents, starts.z, starts.w);
  let fourth = dot(saturate((high - starts.w) * tents.falls), saturate(widths.w * tents.sizes));
  let early = vec4(0.0, second.x + dot(vec4f(isFlat), vec4(1.0)), third.x, fourth);
  let late = vec4(first, second.y, third.y, 0.0);
  return Pieces(base, sorted.z, starts, inverseOf(widths), 0.5 * weight * early, 0.25 * weight * (late - early));
}

fn areaAt(cell: Pieces, weight: f32, level: f32) -> f32 {
  let height = level - cell.base;
  let u = saturate(vec4(height - cell.starts.xyz, cell.top - height) * cell.scales);
  let taken = u * (vec4(0.0, cell.slopes.yz, 0.0) + u * cell.bends);
  return select(weight - (taken.x + taken.y + taken.z), -taken.w, height > cell.starts.w);
}`;

/**
 * Declares `addPieces(pieces, weight)`, which adds at most 25 numbers however many levels there are.
 *
 * The levels in a piece are split at a pivot, the one whose index is the roundest in binary. Each
 * half gets the area at its outer end, as a step of the WHOLE sums, and one quadratic from that end
 * to the pivot. The end and the pivot's bit together name that range, so all quadratics filed under
 * them can simply be added. Each is filed as its rates at the end and at the pivot, times its width.
 */
export const ADD_PIECES = wgsl`
fn countUpTo(height: f32, base: f32) -> u32 {
  var count = 0u;
  for (var step = MOST_LEVELS / 2u; step > 0u; step /= 2u) {
    count += select(0u, step, levels.at[count + step - 1u] - base <= height);
  }
  return count + u32(levels.at[count] - base <= height);
}

fn addPieces(cell: Pieces, weight: f32) {
  let ends = vec4(cell.starts.yzw, cell.top);
  var first = countUpTo(cell.starts.x, cell.base);
  var unplaced = u32(weight);
  for (var p = 0; p < 4; p++) {
    let next = countUpTo(ends[p], cell.base);
    if (next > first) {
      let last = next - 1u;
      let bit = firstLeadingBit((first ^ last) | 1u);
      let pivot = (last >> bit) << bit;
      for (var side = u32(first == last); side < 2u; side++) {
        let end = select(first, last, side == 1u);
        let level = levels.at[end];
        let area = min(unplaced, u32(round(max(areaAt(cell, weight, level), 0.0))));
        add(slotOf(WHOLE, select(first, pivot, side == 1u)), unplaced - area);
        unplaced = area;
        let u = saturate((vec2(level, levels.at[pivot]) - cell.base - cell.starts[p]) * cell.scales[p]);
        let rates = vec2u(round(abs((0.5 * cell.slopes[p] + u * cell.bends[p]) * (u.x - u.y))));
        add(slotOf(CURVES + 2u * bit, end), rates.x);
        add(slotOf(CURVES + 2u * bit + 1u, end), rates.y);
      }
    }
    first = next;
  }
  add(slotOf(WHOLE, first), unplaced);
}`;
