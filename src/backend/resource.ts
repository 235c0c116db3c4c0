/** The types that an embedder's device and buffers pass through. */
import type { AdapterInfo } from "./backend.ts";

export const BACKENDS = ["auto", "webgpu", "cpu"] as const;
export type BackendChoice = (typeof BACKENDS)[number];

// These merge with the DOM library's or those of @webgpu/types, and stand in where there is neither.
declare global {
  interface GPUDevice {}
  interface GPUBuffer {}
  interface GPUCommandEncoder {}
}

/** Where work runs. */
export interface DeviceOptions {
  /** A device to borrow. It is never destroyed. */
  device?: GPUDevice;
  /**
   * Without `device`: `auto`, the default, takes a hardware GPU, else the CPU. `webgpu` takes any
   * adapter, software included, or fails.
   */
  backend?: BackendChoice;
}

/**
 * A buffer with `STORAGE` usage that holds just the values, or the values' place in a larger one.
 * The offset is in bytes, and a multiple of 4. At a multiple of 256 it costs no copy.
 */
export type BufferTarget = GPUBuffer | { buffer: GPUBuffer; offset?: number };

/** Something that holds device memory. */
export interface Resource extends Disposable {
  readonly adapter: AdapterInfo;
  /** Frees its buffers, so submit what it has recorded first. A borrowed device is left alone. */
  destroy(): void;
}
