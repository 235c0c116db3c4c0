/** The shift: narrow a bracket on the value that encloses the wanted area, then move that to the level. */
import type { ShiftSpec } from "../src/backend/backend.ts";
import { SHIFT_LEVELS } from "../src/grid/mesh.ts";
import { AREAS } from "./areas.wgsl.ts";
import { gridConstants, RANGE, WIDE } from "./common.wgsl.ts";
import { LEVELS } from "./levels.wgsl.ts";
import { f32, FLOATS, type Shader, wgsl, WORDS } from "./shader.ts";

/** Spreads levels over the range (round 0) or over the gap that holds the area, and notes the root. */
export const BRACKET: Shader = {
  label: "bracket",
  workgroupSize: 1,
  reads: { range: WORDS, areas: AREAS, wanted: "vec2u" },
  writes: { levels: "Levels", found: "f32" },
  params: { round: "u32" },
  declarations: `${RANGE}${WIDE}${LEVELS}
const LAST = ${SHIFT_LEVELS - 1}u;`,
  body: wgsl`
  var ends = vec2(lowest(), highest());
  if (params.round > 0u) {
    var k = LAST - 1u;
    while (k > 0u && wideGap(areas[k].xy, wanted) < 0.0) { k--; }
    ends = vec2(levels.at[k], levels.at[k + 1u]);
    let part = wideGap(areas[k].xy, wanted) / max(wideGap(areas[k].xy, areas[k + 1u].xy), 1.0);
    found = ends.x + saturate(part) * (ends.y - ends.x);
  }
  levels.count = select(0u, LAST + 1u, isSound());
  for (var k = 0u; k < LAST; k++) {
    levels.at[k] = min(ends.x + (ends.y - ends.x) * (f32(k) / f32(LAST)), ends.y);
  }
  levels.at[LAST] = ends.y;`,
};

export function shiftShader({ grid, level }: ShiftSpec): Shader {
  return {
    label: "shift",
    workgroupSize: 256,
    reads: { range: WORDS, found: "f32" },
    writes: { field: FLOATS },
    declarations: gridConstants(grid) + RANGE,
    body: `if (isSound() && isFree(id % NX, id / NX)) { field[id] -= found - ${f32(level)}; }`,
  };
}
