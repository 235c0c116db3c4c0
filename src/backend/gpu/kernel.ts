/** A compiled shader, with the bind groups that it has needed so far. */
import type { Shader } from "../../../shaders/shader.ts";
import type { Compiled } from "./pipelines.ts";
import { PARAM_WORDS, type Recorder } from "./recorder.ts";

/** Part of a storage buffer. Bind groups are cached by the identity of these objects. */
export interface Field {
  readonly buffer: GPUBuffer;
  readonly offset: number;
  readonly size: number;
  /** Of a stack: its planes, and the points in each. */
  readonly planes?: number;
  readonly points?: number;
}

export interface Work {
  threads: number;
  /** Cells touched, or their equal in time, which bounds a submission. Default: `threads`. */
  cells?: number;
  /** Passes over a whole field that a dispatch amounts to, for the benchmark. Default: 1. */
  passes?: number;
}

export type Kernel = (
  fields: Record<string, Field | undefined>,
  /** A stacked kernel runs for so many `planes`. */
  params?: Record<string, number | undefined>,
  /** Fewer threads than the kernel was made for. */
  threads?: number,
) => void;

/** Weak, so that a caller's buffers can be collected. */
interface BindTree {
  next: WeakMap<Field, BindTree>;
  group?: GPUBindGroup;
}

const MOST_GROUPS_ACROSS = 65_535;

export function createKernel(
  device: GPUDevice,
  shader: Shader,
  compiled: Compiled,
  { threads, cells = threads }: Work,
  recorder: () => Recorder,
): Kernel {
  const names = Object.keys({ ...shader.reads, ...shader.writes });
  const members = Object.entries(shader.params ?? {});
  const words = new Uint32Array(PARAM_WORDS);
  const floats = new Float32Array(words.buffer);
  const root: BindTree = { next: new WeakMap() };

  return (fields, params = {}, used = threads) => {
    const { planes = 1 } = params;
    const groups = Math.ceil(used / shader.workgroupSize);
    const rows = Math.ceil(groups / MOST_GROUPS_ACROSS);

    let node = root;
    for (const name of names) {
      const field = fields[name]!;
      if (!node.next.has(field)) node.next.set(field, { next: new WeakMap() });
      node = node.next.get(field)!;
    }
    node.group ??= device.createBindGroup({
      layout: compiled.layout,
      entries: names.map((name, binding) => ({ binding, resource: fields[name]! })),
    });
    members.forEach(
      ([name, type], i) => ((type === "f32" ? floats : words)[i] = params[name] ?? 0),
    );
    const pass = recorder().begin((cells * used * planes) / threads, shader.params && words);
    pass.setPipeline(compiled.pipeline!);
    pass.setBindGroup(0, node.group);
    pass.dispatchWorkgroups(Math.ceil(groups / rows), rows, planes);
  };
}
