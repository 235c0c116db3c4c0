/** Compiles shaders, once for each device. */
import { type Shader, sourceOf } from "../../../shaders/shader.ts";
import { IsoareaError } from "../../base/errors.ts";
import { COMPUTE_STAGE } from "./flags.ts";

export interface Compiled {
  layout: GPUBindGroupLayout;
  /** Set once `ready` resolves. */
  pipeline?: GPUComputePipeline;
  ready: Promise<void>;
}

/** Sizes are compiled in, so an app that keeps changing them would otherwise grow without end. */
const MOST_PIPELINES = 256;

/** What all users of one device share. */
export class DeviceState {
  static readonly #states = new WeakMap<GPUDevice, DeviceState>();
  readonly paramsLayout: GPUBindGroupLayout;
  lost?: GPUDeviceLostInfo;
  readonly #device: GPUDevice;
  readonly #compiled = new Map<string, Compiled>();

  static of(device: GPUDevice): DeviceState {
    const state = DeviceState.#states.get(device) ?? new DeviceState(device);
    DeviceState.#states.set(device, state);
    return state;
  }

  private constructor(device: GPUDevice) {
    this.#device = device;
    const buffer = { type: "uniform", hasDynamicOffset: true } as const;
    this.paramsLayout = device.createBindGroupLayout({
      entries: [{ binding: 0, visibility: COMPUTE_STAGE, buffer }],
    });
    void device.lost.then((info) => (this.lost = info));
  }

  compile(shader: Shader): Compiled {
    const code = sourceOf(shader);
    const compiled = this.#compiled.get(code) ?? this.#build(shader, code);
    // A Map keeps its order, so the first key is the one used longest ago.
    this.#compiled.delete(code);
    this.#compiled.set(code, compiled);
    if (this.#compiled.size > MOST_PIPELINES)
      this.#compiled.delete(this.#compiled.keys().next().value!);
    return compiled;
  }

  #build({ label, reads, writes, params }: Shader, code: string): Compiled {
    const device = this.#device;
    const layout = device.createBindGroupLayout({
      entries: Object.keys({ ...reads, ...writes }).map((name, binding) => ({
        binding,
        visibility: COMPUTE_STAGE,
        buffer: { type: name in writes ? "storage" : "read-only-storage" },
      })),
    });
    const module = device.createShaderModule({ label, code });
    const bindGroupLayouts = params ? [layout, this.paramsLayout] : [layout];
    const build = async (): Promise<void> => {
      try {
        compiled.pipeline = await device.createComputePipelineAsync({
          label,
          layout: device.createPipelineLayout({ bindGroupLayouts }),
          compute: { module, entryPoint: "main" },
        });
      } catch (cause) {
        const { messages } = await module.getCompilationInfo();
        const why = [...messages.map(({ message }) => message), String(cause)].join("\n");
        throw new IsoareaError("gpu-error", `The kernel "${label}" did not compile: ${why}`, {
          cause,
        });
      }
    };
    const compiled: Compiled = { layout, ready: Promise.resolve() };
    compiled.ready = build();
    return compiled;
  }
}
