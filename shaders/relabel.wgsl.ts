/** Relabelling: compose level → A₀⁻¹(A(level)) into one table, then look every value up in it. */
import { CELL_UNITS, type Mesh, MOST_LEVELS, UNCHANGED_CELLS } from "../src/grid/mesh.ts";
import { AREAS } from "./areas.wgsl.ts";
import { gridConstants, KEYS, WIDE } from "./common.wgsl.ts";
import { eachStep, LEVELS, SEARCH } from "./levels.wgsl.ts";
import { indices, type Shader, type Tile, unroll, wgsl } from "./shader.ts";
import { partOf, typeOf, wordsFor } from "./vectors.ts";

/** For each level: its own label, then the labels at the two ends of the gap above it, and 1/gap. */
const LABELS = `array<vec4f, ${MOST_LEVELS}>`;

/**
 * An entry of the reference table is `falling` in two words, the level, and measured − falling.
 * - `inverse` is the value that first enclosed an area, less the offset.
 * - `isUnchanged` spares a level that is right: near a peak the inverse is so steep that rounding in
 *   the area would move it.
 * - A `label` is for just below the level, at it, and just above it. Those differ at a plateau.
 * - `below` is a running maximum, so that neither rounding nor Richardson's estimate can reverse an order.
 */
export function composeShader(): Shader {
  return {
    label: "compose",
    workgroupSize: MOST_LEVELS,
    reads: { levels: "Levels", areas: AREAS, reference: "array<Entry>" },
    writes: { labels: LABELS },
    declarations: wgsl`
${WIDE}
${LEVELS}
struct Entry { falling: vec2u, level: f32, excess: f32 }
var<workgroup> tops: array<f32, MOST_LEVELS>;
var<workgroup> bottoms: array<f32, MOST_LEVELS>;

fn inverse(area: vec2u, offset: f32) -> f32 {
  var low = 0u;
  var high = arrayLength(&reference) - 1u;
  if (wideGap(reference[low].falling, area) + offset <= 0.0) { return reference[low].level; }
  if (wideGap(reference[high].falling, area) + offset >= 0.0) { return reference[high].level; }
  while (high - low > 1u) {
    let middle = (low + high) / 2u;
    if (wideGap(reference[middle].falling, area) + offset >= 0.0) { low = middle; } else { high = middle; }
  }
  let a = reference[low];
  let b = reference[high];
  let part = (wideGap(a.falling, area) + offset) / wideGap(a.falling, b.falling);
  return clamp(a.level + part * (b.level - a.level), a.level, b.level);
}

fn isUnchanged(level: f32, area: vec4u) -> bool {
  var low = 0u;
  var high = arrayLength(&reference) / 2u;
  while (high - low > 1u) {
    let middle = (low + high) / 2u;
    if (reference[2u * middle].level <= level) { low = middle; } else { high = middle; }
  }
  let a = reference[2u * low];
  let b = reference[2u * low + 1u];
  let change = vec2(wideGap(area.xy, a.falling) - a.excess, wideGap(area.zw, b.falling) - b.excess);
  return a.level == level && all(abs(change) <= vec2(${UNCHANGED_CELLS * CELL_UNITS}.0));
}`,
    body: wgsl`
  let level = levels.at[lane];
  let area = areas[lane];
  var label = vec3(level);
  if (lane < levels.count && !isUnchanged(level, area)) {
    let halfPlateau = 0.5 * wideGap(area.xy, area.zw);
    label = vec3(inverse(area.xy, 0.0), inverse(area.xy, halfPlateau), inverse(area.zw, 0.0));
  }
  tops[lane] = max(label.x, max(label.y, label.z));
  workgroupBarrier();
  var below = label.x;
  for (var k = 0u; k < lane; k++) { below = max(below, tops[k]); }
  bottoms[lane] = below;
  workgroupBarrier();
  let next = min(lane + 1u, MOST_LEVELS - 1u);
  let gap = max(levels.at[next] - level, 2e-38);
  labels[lane] = vec4(max(below, label.y), max(below, tops[lane]), bottoms[next], 1.0 / gap);`,
  };
}

/** Searching for all of a tile's values costs about as much as walking this many gaps for each. */
const SEARCH_STEPS = 4;

/**
 * One pass, 8 bytes a cell. A thread holds a tile and walks the few gaps that its values span. If
 * they span many, it searches for each value's gap instead. Its loops end with their tests, as an
 * emulator would otherwise run each body once more.
 *
 * Every operation in `labelOf` is monotone in the value, and so is its rounding.
 */
export function lookupShader({ grid, masked = false }: Mesh, [w, h]: Tile): Shader {
  const words = wordsFor(grid.nx, w);
  const each = (step: number, code: (k: number, x: string, y: string) => string): string =>
    unroll((w * h) / step, (i) => {
      const k = i * step;
      return code(k, `x + ${k % w}u`, `y + ${Math.floor(k / w)}u`);
    });
  const fetch = (k: number, x: string, y: string): string => `
  let at${k} = (min(${y}, NY - 1u) * NX + min(${x}, NX - ${words}u)) / ${words}u;
  let old${k} = field[at${k}];`;
  const oldBits = (k: number): string => partOf(`old${k - (k % words)}`, k, words);
  const unpack = (k: number): string => `
  var bits${k} = ${oldBits(k)};
  let counts${k} = !(${masked} && isNan(bits${k}));
  let v${k} = bitcast<f32>(bits${k});
  least = min(least, select(BEYOND, v${k}, counts${k}));
  most = max(most, select(-BEYOND, v${k}, counts${k}));`;
  const relabel = (k: number): string => `
    bits${k} = select(bits${k}, bitcast<u32>(labelOf(v${k}, level, label)), v${k} >= level);`;
  const store = (k: number, x: string, y: string): string => {
    const parts = indices(words).map(
      (i) => `select(${oldBits(k + i)}, bits${k + i}, counts${k + i} & isFree(${x} + ${i}u, ${y}))`,
    );
    return `if (${x} < NX && ${y} < NY) { field[at${k}] = ${typeOf(words, "u32")}(${parts.join(", ")}); }`;
  };

  const searched = indices(words).map(
    (i) => `searchedLabel(${partOf("old", i, words)}, column + ${i}u, row)`,
  );

  return {
    label: "lookup",
    workgroupSize: 64,
    reads: { levels: "Levels", labels: LABELS },
    writes: { field: `array<${typeOf(words, "u32")}>` },
    declarations: wgsl`
${gridConstants(grid)}
${KEYS}
${LEVELS}
${SEARCH}
const TILES_ACROSS = ${Math.ceil(grid.nx / w)}u;

fn labelOf(value: f32, level: f32, label: vec4f) -> f32 {
  let part = (value - level) * label.w;
  return select(min(label.y + part * (label.z - label.y), label.z), label.x, value == level);
}

fn searchedLabel(bits: u32, x: u32, y: u32) -> u32 {
  let value = bitcast<f32>(bits);
  var k = 0u;
  ${eachStep((step) => `k += select(0u, ${step}u, levels.at[k + ${step}u] <= value);`)}
  return select(bits, bitcast<u32>(labelOf(value, levels.at[k], labels[k])), isFree(x, y) & !isNan(bits));
}`,
    body: wgsl`
  let x = id % TILES_ACROSS * ${w}u;
  let y = id / TILES_ACROSS * ${h}u;
  if (y >= NY || levels.count == 0u) { return; }
  var least = BEYOND;
  var most = -BEYOND;
  ${each(words, fetch)}
  ${each(1, unpack)}
  var k = max(countBelow(least), 1u) - 1u;
  if (levels.at[min(k + ${SEARCH_STEPS * w * h}u, MOST_LEVELS)] <= most) {
    var i = 0u;
    loop {
      let column = x + i % ${w}u;
      let row = y + i / ${w}u;
      if (column < NX && row < NY) {
        let at = (row * NX + column) / ${words}u;
        let old = field[at];
        field[at] = ${typeOf(words, "u32")}(${searched.join(", ")});
      }
      i += ${words}u;
      if (i == ${w * h}u) { break; }
    }
    return;
  }
  var level = levels.at[k];
  loop {
    let label = labels[k];
    ${each(1, relabel)}
    k++;
    level = levels.at[k];
    if (level > most) { break; }
  }
  ${each(words, store)}`,
  };
}
