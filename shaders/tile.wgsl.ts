/**
 * The part of the tally that adds up one tile of cells. It is written out point by point and cell
 * by cell, so that the tile stays in registers: `value2_1` is the point in column 2 and row 1, and
 * `weight2_1` belongs to the cell that has it at its lower left.
 */
import type { Measure } from "../src/grid/mesh.ts";
import { indices, type Tile, unroll, wgsl } from "./shader.ts";

export interface TileSpec {
  measure: Measure;
  tile: Tile;
  masked: boolean;
}

/** Code for each place in a block of this size, given its name's suffix, its column and its row. */
function eachPlace([w, h]: Tile, code: (at: string, i: number, j: number) => string): string {
  return unroll(h, (j) => unroll(w, (i) => code(`${i}_${j}`, i, j)));
}

const loadSlopes = (at: string, i: number, j: number): string => `
  let across${at} = row${j} + nearPoints(column${i}, NX, PERIODIC.x);
  let up${at} = NX * nearPoints(row${j} / NX, NY, PERIODIC.y) + column${i};
  let gx${at} = slopeOf(column${i}, NX, PERIODIC.x, value${at}, pointAt(across${at}.x), pointAt(across${at}.y));
  let gy${at} = slopeOf(row${j} / NX, NY, PERIODIC.y, value${at}, pointAt(up${at}.x), pointAt(up${at}.y));`;

/**
 * Declares `fn name(x, y) -> bool`. It counts the tile whole for all levels below it, and measures
 * it at each level that crosses it: by cutting its cells afresh, or else by their quadratics, which
 * cost more to find and less to use. If more than `mostLevels` cross it, it adds nothing and is false.
 */
export function tileFunction(
  name: string,
  { measure, tile, masked }: TileSpec,
  method: "cuts" | "quadratics",
  mostLevels?: number,
): string {
  const reach = Number(measure !== "count");
  const points: Tile = [tile[0] + reach, tile[1] + reach];
  const cornersOf = (part: string, i: number, j: number): string => {
    const [right, top] = [i + reach, j + reach];
    return `vec4(${part}${i}_${j}, ${part}${right}_${j}, ${part}${right}_${top}, ${part}${i}_${top})`;
  };

  const loadPoint = (at: string, i: number, j: number): string => `
  let bits${at} = field[row${j} + column${i}];
  let isMissing${at} = ${masked} & isNan(bits${at});
  let present${at} = select(bits${at}, 0u, isMissing${at});
  let value${at} = bitcast<f32>(present${at});
  magnitudeBits = max(magnitudeBits, present${at} & 0x7fffffffu);
  least = min(least, select(value${at}, BEYOND, isMissing${at}));
  most = max(most, select(value${at}, -BEYOND, isMissing${at}));`;
  const weighCell = (at: string, i: number, j: number): string => `
  let corners${at} = ${cornersOf("value", i, j)};
  let weight${at} = select(weightOf(x + ${i}u, y + ${j}u), 0.0, any(${cornersOf("isMissing", i, j)}));
  whole += u32(i32(weight${at}));`;
  const prepareCell = (at: string): string => `
  let flat${at} = select(0u, u32(i32(weight${at})), isFlat(corners${at}));
  anyFlat |= flat${at};
  ${method === "cuts" ? "" : `let pieces${at} = piecesOf(corners${at}, weight${at});`}`;
  const cutCell = (at: string, i: number, j: number): string => {
    const extras =
      measure === "cubic"
        ? `${cornersOf("gx", i, j)}, ${cornersOf("gy", i, j)}`
        : `x + ${i}u, y + ${j}u`;
    return `crossed += i32(round(weight${at} * saturate(measure(corners${at} - level, ${extras}))));`;
  };
  // Beside a quadratic, rounding is dear, so a row is rounded once.
  const evaluateRow = (j: number): string => {
    const areas = indices(tile[0]).map((i) => `areaAt(pieces${i}_${j}, weight${i}_${j}, level)`);
    return `crossed += i32(round(${areas.join(" + ")}));`;
  };

  return wgsl`
fn ${name}(x: u32, y: u32) -> bool {
  if (y >= CELLS.y) { return true; }
  ${unroll(points[0], (i) => `let column${i} = pointOf(x + ${i}u, CELLS.x, NX);`)}
  ${unroll(points[1], (j) => `let row${j} = pointOf(y + ${j}u, CELLS.y, NY) * NX;`)}
  var least = BEYOND;
  var most = -BEYOND;
  var magnitudeBits = 0u;
  ${eachPlace(points, loadPoint)}
  var whole = 0u;
  ${eachPlace(tile, weighCell)}

  let first = countBelow(least);
  let isGarbage = magnitudeBits > LARGEST_BITS;
  let isSloped = least < most && !isGarbage;
#if ${mostLevels !== undefined}
  if (isSloped && levels.at[min(first + ${mostLevels ?? 0}u, MOST_LEVELS)] <= most) { return false; }
#endif
  hold(select(wholeSlot(first, least, most), slotOf(FLAT, levels.count), isGarbage), select(whole, GARBAGE_MARK, isGarbage));
  var level = levels.at[first];
  if (!isSloped || level > most) { return true; }

  ${measure === "cubic" ? eachPlace(points, loadSlopes) : ""}
  var anyFlat = 0u;
  ${eachPlace(tile, prepareCell)}
  var k = first;
  loop {
    var crossed = 0;
    ${method === "cuts" ? eachPlace(tile, cutCell) : unroll(tile[1], evaluateRow)}
    addCrossed(k, u32(max(crossed, 0)));
    k++;
    level = levels.at[k];
    if (level > most) { break; }
  }
  for (var j = first; j < k && anyFlat != 0u; j++) {
    level = levels.at[j];
    var tied = 0u;
    ${eachPlace(tile, (at) => `tied += select(0u, flat${at}, corners${at}.x == level);`)}
    add(slotOf(FLAT, j), tied);
  }
  return true;
}`;
}

/**
 * Declares `fn name(x, y)`, where each cell adds a fixed few numbers however many levels cross it.
 * It reads the cells in a loop, which keeps the code short and the registers few.
 */
export function filingFunction(name: string, { measure, tile: [w, h], masked }: TileSpec): string {
  const reach = Number(measure !== "count");
  return wgsl`
fn ${name}(x: u32, y: u32) {
  for (var cell = 0u; cell < ${w * h}u; cell++) {
    let at = vec2(x + cell % ${w}u, y + cell / ${w}u);
    let columns = vec2(pointOf(at.x, CELLS.x, NX), pointOf(at.x + ${reach}u, CELLS.x, NX));
    let rows = vec2(pointOf(at.y, CELLS.y, NY), pointOf(at.y + ${reach}u, CELLS.y, NY)) * NX;
    let points = columns.xyyx + rows.xxyy;
    let bits = vec4(field[points.x], field[points.y], field[points.z], field[points.w]);
    let weight = weightOf(at.x, at.y);
    if (weight == 0.0 || (${masked} && any((bits & vec4(0x7fffffffu)) > vec4(0x7f800000u)))) { continue; }
    let corners = bitcast<vec4f>(bits);
    if (isFlat(corners)) {
      hold(wholeSlot(countBelow(corners.x), corners.x, corners.x), u32(weight));
      continue;
    }
    ${reach === 1 ? "addPieces(piecesOf(corners, weight), weight);" : ""}
  }
  ${reach === 1 ? "atomicStore(&sums[2u * (copyStart + HAS_CURVES)], 1u);" : ""}
}`;
}
