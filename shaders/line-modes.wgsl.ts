/**
 * The columns of a solve by modes, in one dispatch. A workgroup takes a few columns of all of one member's
 * layers: it transforms each, visits their modes, and transforms back each ψ and each change. What it
 * stores between those turns it reads itself at once, so that stays in the cache.
 */
import { gridConstants } from "./common.wgsl.ts";
import { type LineJob, lineShader, ownLines } from "./line-transform.wgsl.ts";
import { FLOATS, indices, type Shader, unroll, wgsl } from "./shader.ts";
import { pitchOf } from "./stacked.ts";
import type { Sums } from "./sums.wgsl.ts";

/** A visit to the buffer `modes`, which holds each layer's modes or their change, and from `params.psiStart` on, ψ. */
export interface ModeVisit extends Sums {
  /** For each layer, whether its change is wanted. */
  changed: boolean[];
}

/** Adds up two of the sums over the workgroup, in the tile. */
function gather(k: number, count: number, lanes: number, groups: number): string {
  return wgsl`
  workgroupBarrier();
  tile[lane] = vec2(sums[${k}], sums[${k + 1}]);
  for (var width = ${2 ** Math.ceil(Math.log2(lanes) - 1)}u; width > 0u; width /= 2u) {
    workgroupBarrier();
    if ((lane < width) & (lane + width < ${lanes}u)) { tile[lane] += tile[lane + width]; }
  }
  if (lane == 0u) {
    ${unroll(Math.min(2, count - k), (part) => `partials[${(k + part) * groups}u + group] = tile[0][${part}];`)}
  }`;
}

export function lineModesShader(job: LineJob, visit: ModeVisit, groups: number): Shader {
  const { grid, count, changed } = visit;
  const [layers, pitch] = [indices(changed.length), pitchOf(grid)];
  const turns = [...layers, ...layers, ...layers.filter((j) => changed[j])];
  const plain = lineShader(job, { source: "modes", out: "modes", start: "layerStart" });
  return {
    ...plain,
    label: `${visit.label} in ${job.storedAs}`,
    reads: { ...plain.reads, ...visit.reads },
    writes: { modes: FLOATS, ...(count > 0 && { partials: FLOATS }) },
    params: visit.params,
    declarations: `${gridConstants(grid)}${visit.declarations}
var<private> layerStart: u32;${plain.declarations}`,
    body: wgsl`
  ${ownLines(job)}
  var sums: array<f32, ${count || 1}>;
  var layerOfTurn = array(${turns.map((j) => `${j}u`).join(", ")});
  for (var turn = 0u; turn < ${turns.length}u; turn++) {
    if (turn == ${layers.length}u) {
      for (var i = 2u * worker; (i < 2u * POINTS) & (first < LINES); i += 1u + (i & 1u) * ${2 * job.plan.threads - 2}u) {
        let line = first + (i & 1u);
        let point = vec2(line, i / 2u);
        let at = ${job.storedAs === "rows" ? "line * POINTS + point.y" : "point.y * LINES + line"};
        if (line < LINES) { ${visit.visit} }
      }
      storageBarrier();
    }
    layerStart = layerOfTurn[turn] * ${pitch}u + select(0u, params.psiStart, turn / ${layers.length}u == 1u);
    runFfts();
    storageBarrier();
    for (var k = worker; (k < POINTS) & (first < LINES); k += ${job.plan.threads}u) { writePair(k, modeAt(k)); }
  }
  ${unroll(Math.ceil(count / 2), (k) => gather(2 * k, count, plain.workgroupSize, groups))}`,
  };
}
