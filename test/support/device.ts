/** The device that GPU tests share. With no adapter they fail; they never skip. */
import { gpuBackend } from "../../src/backend/gpu/backend.ts";
import { Gpu } from "../../src/backend/gpu/context.ts";
import { borrowDevice, chooseDevice } from "../../src/backend/gpu/device.ts";
import { HARDWARE, SOFTWARE } from "../../src/backend/gpu/tuning.ts";
import { napBetweenPolls } from "../../src/cli/polling.ts";

export async function newDevice() {
  return (await chooseDevice({ backend: "webgpu" }))!.device;
}

export const device = await newDevice();

if (borrowDevice(device).adapter.software) napBetweenPolls();

/** Every shape that ships. */
export const TUNINGS = [
  ["software", SOFTWARE],
  ["hardware", HARDWARE],
] as const;

export function backendWith(tuning = SOFTWARE) {
  return gpuBackend(new Gpu(borrowDevice(device), tuning));
}

/** Options that put a solver on each back end. */
export const BACKENDS = [
  ["cpu", { backend: "cpu" }],
  ["webgpu", { device }],
] as const;
