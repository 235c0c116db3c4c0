/** How a kernel is declared. Its WGSL bindings and its host layout both come from this one place. */
import { wgsl as preprocess } from "wgsl-preprocessor/wgsl-preprocessor.js";

/** A template tag that knows `#if`, `#elif`, `#else` and `#endif`. */
export const wgsl: (
  parts: TemplateStringsArray,
  ...values: (string | number | boolean)[]
) => string = preprocess;

export interface Shader {
  label: string;
  workgroupSize: number;
  /** Storage buffers, as name: type. */
  reads?: Record<string, string>;
  writes: Record<string, string>;
  /** Numbers that change between dispatches, seen as `params.name`. */
  params?: Record<string, "f32" | "u32">;
  declarations?: string;
  /** The entry point's body. It sees `group`, `lane`, and `id` = group · workgroupSize + lane. */
  body: string;
}

export const FLOATS = "array<f32>";
export const WORDS = "array<u32>";
/** 64-bit integers, as pairs of words. */
export const WIDES = "array<vec2u>";
export const COUNTERS = "array<atomic<u32>>";

/** Columns and rows that one thread works on. */
export type Tile = readonly [width: number, height: number];

/** A float32 literal. WGSL refuses infinite and NaN constants. */
export function f32(value: number): string {
  const finite = Math.min(3.4e38, Math.max(-3.4e38, value));
  return `f32(${(Math.fround(finite) || 0).toExponential(9)})`;
}

export function indices(count: number): number[] {
  return Array.from({ length: count }, (_, i) => i);
}

/** Code written out once for each index, which keeps values in registers on every compiler. */
export function unroll(count: number, code: (i: number) => string): string {
  return indices(count).map(code).join("\n");
}

export function sourceOf(shader: Shader): string {
  const { reads = {}, writes, params, workgroupSize, declarations = "", body } = shader;
  const bindings = Object.entries({ ...reads, ...writes }).map(([name, type], binding) => {
    const access = name in writes ? "read_write" : "read";
    return `@group(0) @binding(${binding}) var<storage, ${access}> ${name}: ${type};`;
  });
  const members = Object.entries(params ?? {}).map(([name, type]) => `${name}: ${type},`);
  return wgsl`
${bindings.join("\n")}
#if ${params !== undefined}
struct Params { ${members.join(" ")} }
@group(1) @binding(0) var<uniform> params: Params;
#endif
${declarations}
@compute @workgroup_size(${workgroupSize})
fn main(
  @builtin(workgroup_id) groupId: vec3u,
  @builtin(num_workgroups) groupCount: vec3u,
  @builtin(local_invocation_index) lane: u32,
) {
  // Large dispatches are folded into two dimensions, as one holds only 65,535 workgroups.
  let group = groupId.x + groupId.y * groupCount.x;
  let id = group * ${workgroupSize}u + lane;
${body}
}`;
}
