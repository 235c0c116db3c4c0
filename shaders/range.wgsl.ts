/** The least and greatest value of a field, and the check for a blow-up. One pass, 4 bytes a cell. */
import { KEYS } from "./common.wgsl.ts";
import { COUNTERS, FLOATS, type Shader, unroll, wgsl, WORDS } from "./shader.ts";

export const VALUES_PER_THREAD = 64;
const WORKGROUP = 64;

/** The same buffer twice, as vectors cannot reach the last few values. */
const FIELD = { vectors: "array<vec4u>", field: WORDS };

/** Leaves the thread's extreme keys in `least` and `most`. Neighbouring lanes read neighbours. */
function scan(count: number, masked: boolean): string {
  const take = (bits: string): string => wgsl`
    {
      let skips = ${masked} && isNan(${bits});
      least = min(least, select(keyOf(${bits}), 0xffffffffu, skips));
      most = max(most, select(keyOf(${bits}), 0u, skips));
    }`;
  return wgsl`
  let first = group * ${(WORKGROUP * VALUES_PER_THREAD) / 4}u + lane;
  var least = 0xffffffffu;
  var most = 0u;
  for (var i = 0u; i < ${VALUES_PER_THREAD / 4}u; i++) {
    let four = vectors[min(first + i * ${WORKGROUP}u, ${Math.floor(count / 4) - 1}u)];
    ${unroll(4, (k) => take(`four[${k}]`))}
  }
  let last = field[${count - 1}u - lane % 4u];
  ${take("last")}`;
}

/** Writes (~least key, greatest key), so that both start from 0 and only grow. */
export function rangeShader(count: number, masked: boolean): Shader {
  return {
    label: "range",
    workgroupSize: WORKGROUP,
    reads: FIELD,
    writes: { range: COUNTERS },
    declarations: KEYS,
    body: wgsl`
  ${scan(count, masked)}
  // Looking first spares most threads a contended write.
  if (~least > atomicLoad(&range[0])) { atomicMax(&range[0], ~least); }
  if (most > atomicLoad(&range[1])) { atomicMax(&range[1], most); }`,
  };
}

/** Keeps, as ~step in the third word of a plane's slot, the first step at which a value was out of bounds. It must be stacked. */
export function boundsShader(count: number): Shader {
  return {
    label: "bounds",
    workgroupSize: WORKGROUP,
    reads: { ...FIELD, bounds: FLOATS },
    writes: { status: COUNTERS },
    params: { first: "u32", step: "u32", growth: "f32", farthest: "f32" },
    declarations: KEYS,
    body: wgsl`
  ${scan(count, false)}
  let slot = 3u * (params.first + plane);
  let margin = min(bounds[slot + 2u] * params.growth, params.farthest);
  let keys = bitcast<vec2u>(vec2(bounds[slot] - margin, bounds[slot + 1u] + margin));
  if (least < keyOf(keys.x) || most > keyOf(keys.y)) { atomicMax(&status[slot + 2u], ~params.step); }`,
  };
}

/** Zeroes a range. As a kernel it needs no break in the compute pass. */
export const RESET_RANGE: Shader = {
  label: "reset range",
  workgroupSize: 2,
  writes: { range: WORDS },
  body: "range[id] = 0u;",
};
