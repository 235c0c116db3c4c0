/** Finds an adapter and makes a device, in Chrome, Deno or Node. */
import { badInput, IsoareaError, oneOf } from "../../base/errors.ts";
import type { AdapterInfo } from "../backend.ts";
import { type BackendChoice, BACKENDS } from "../resource.ts";

/** Node aborts if Dawn's entry point is collected while anything made from it lives, so it is kept. */
let dawn: Promise<GPU | undefined> | undefined;
let loadFailure: { cause: unknown; message: string } | undefined;
let beforeDawn: ((choice: BackendChoice) => boolean) | undefined;

/** Why Node's WebGPU did not load, and the cure, if it has been tried and did not. */
export function dawnFailure(): string | undefined {
  return loadFailure?.message;
}

/** `check` is called before each search through Dawn, and can call it off by giving false. */
export function checkBeforeDawn(check: (choice: BackendChoice) => boolean): void {
  beforeDawn = check;
}

async function loadDawn(): Promise<GPU | undefined> {
  try {
    return await (await import("./dawn.ts")).createDawn();
  } catch (cause) {
    const { explainLoadFailure } = await import("./no-adapter.ts");
    loadFailure = { cause, message: explainLoadFailure(cause) };
    return undefined;
  }
}

async function entryPoint(choice: BackendChoice): Promise<GPU | undefined> {
  const scope = globalThis as { navigator?: { gpu?: GPU }; process?: { versions?: object } };
  if (scope.navigator?.gpu) return scope.navigator.gpu;
  const gpu = scope.process?.versions && (await (dawn ??= loadDawn()));
  return gpu && beforeDawn?.(choice) !== false ? gpu : undefined;
}

function describeAdapter(info: GPUAdapterInfo | undefined): AdapterInfo {
  const parts = [info?.vendor, info?.architecture, info?.description];
  // Deno gives the vendor as a bare number.
  const name = parts.filter((part) => part && !/^\d+$/.test(part)).join(" ") || "unnamed adapter";
  const isEmulated = /swiftshader|llvmpipe|basic render/i.test(name);
  return { backend: "webgpu", name, software: info?.isFallbackAdapter === true || isEmulated };
}

export interface DeviceHandle {
  device: GPUDevice;
  adapter: AdapterInfo;
  /** Only the owner destroys a device. */
  owned: boolean;
}

const LARGEST_WORKGROUP = 256;

export function borrowDevice(device: GPUDevice): DeviceHandle {
  if (typeof device?.createComputePipeline !== "function") {
    throw badInput("device must be a GPUDevice, from adapter.requestDevice().", "device");
  }
  for (const limit of ["maxComputeInvocationsPerWorkgroup", "maxComputeWorkgroupSizeX"] as const) {
    if (device.limits[limit] < LARGEST_WORKGROUP)
      throw badInput(
        `The device's ${limit} is ${device.limits[limit]}, as in compatibility mode. Ask for ${LARGEST_WORKGROUP} in its requiredLimits.`,
        "device",
      );
  }
  return { device, adapter: describeAdapter(device.adapterInfo), owned: false };
}

/** Gives the device to use, or nothing if the work belongs on the CPU. */
export const chooseDevice: typeof newDevice = (options) => devices.choose(options);

/** A process that makes many runs may put a `choose` here that keeps its device, and with it the compiled kernels. */
export const devices = { choose: newDevice };

async function newDevice(options: {
  device?: GPUDevice;
  backend?: BackendChoice;
}): Promise<DeviceHandle | undefined> {
  const choice = oneOf("backend", options.backend ?? "auto", BACKENDS);
  if (options.device !== undefined) {
    if (choice === "cpu")
      throw badInput('Give a device or the back end "cpu", not both.', "backend");
    return borrowDevice(options.device);
  }
  if (choice === "cpu") return undefined;
  const found = await (
    await entryPoint(choice)
  )?.requestAdapter({ powerPreference: "high-performance" });
  if (!found) {
    if (choice === "auto") return undefined;
    const { noAdapterMessage } = await import("./no-adapter.ts");
    throw new IsoareaError("no-adapter", noAdapterMessage(dawnFailure()), {
      cause: loadFailure?.cause,
    });
  }
  const adapter = describeAdapter(found.info);
  if (choice === "auto" && adapter.software) return undefined;
  const { maxBufferSize, maxStorageBufferBindingSize, maxComputeWorkgroupStorageSize } =
    found.limits;
  try {
    const device = await found.requestDevice({
      requiredLimits: {
        maxBufferSize,
        maxStorageBufferBindingSize,
        maxComputeWorkgroupStorageSize,
      },
      requiredFeatures: found.features.has("timestamp-query") ? ["timestamp-query"] : [],
    });
    return { device, adapter, owned: true };
  } catch (cause) {
    const message = `The adapter "${adapter.name}" gave no device (${String(cause)}). Restart it, or choose the back end "cpu".`;
    throw new IsoareaError("no-adapter", message, { cause });
  }
}

/** The most float32 values that one field can hold on a device. */
export function mostPoints({ limits }: GPUDevice): number {
  return Math.floor(Math.min(limits.maxStorageBufferBindingSize, limits.maxBufferSize) / 4);
}
