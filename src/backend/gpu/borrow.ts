/** Runs kernels on a caller's buffers, in the caller's encoder. */
import { copyShader } from "../../../shaders/pointwise.wgsl.ts";
import { badInput, checkKeys } from "../../base/errors.ts";
import type { BufferTarget } from "../resource.ts";
import type { Gpu } from "./context.ts";
import { mostPoints } from "./device.ts";
import { STORAGE } from "./flags.ts";
import type { Field } from "./kernel.ts";

export interface Slot {
  name: string;
  words: number;
  access: "read" | "write" | "update";
}

type Place = Slot & { buffer: GPUBuffer; offset: number };

function locate(target: BufferTarget, slot: Slot): Place {
  const { name, words } = slot;
  const isPart = typeof target === "object" && target !== null && "buffer" in target;
  const { buffer, offset = 0 } = isPart ? target : { buffer: target };
  if (typeof buffer?.usage !== "number")
    throw badInput(`${name} must be a GPUBuffer, or { buffer, offset }.`, name);
  if (isPart) checkKeys(name, target, ["buffer", "offset"]);
  if ((buffer.usage & STORAGE) === 0)
    throw badInput(`Create the buffer for ${name} with GPUBufferUsage.STORAGE.`, name);
  if (buffer.mapState === "mapped")
    throw badInput(`The buffer for ${name} is mapped. Unmap it first.`, name);
  if (!Number.isInteger(offset) || offset < 0 || offset % 4 !== 0) {
    throw badInput(`The offset of ${name} must be a multiple of 4 bytes, not ${offset}.`, name);
  }
  if (isPart ? buffer.size - offset < 4 * words : buffer.size !== 4 * words) {
    throw badInput(
      `${name} needs ${4 * words} bytes (${words} values of 4), but its buffer has ${buffer.size - offset}` +
        (isPart
          ? ` after offset ${offset}.`
          : ". For part of a larger buffer, pass { buffer, offset }."),
      name,
    );
  }
  return { ...slot, buffer, offset };
}

function checkApart(places: Place[]): void {
  const [a, b] = places.filter(({ access }) => access !== "read");
  if (
    b !== undefined &&
    a.buffer === b.buffer &&
    a.offset < b.offset + 4 * b.words &&
    b.offset < a.offset + 4 * a.words
  )
    throw badInput(`${a.name} and ${b.name} are both written, so they must not overlap.`, b.name);
}

export function checkEncoder(encoder: GPUCommandEncoder): void {
  if (typeof encoder?.beginComputePass !== "function") {
    throw badInput("The first argument must be a GPUCommandEncoder with no pass open.", "encoder");
  }
}

/** Returns a function that records `work` on the callers' targets, one for each slot. */
export function borrower(
  gpu: Gpu,
  slots: Slot[],
  work: (...fields: Field[]) => void,
): (encoder: GPUCommandEncoder, ...targets: BufferTarget[]) => void {
  const alignment = gpu.device.limits.minStorageBufferOffsetAlignment;
  const copies = slots.map(({ words }) => gpu.kernel(copyShader(words), { threads: words }));
  const standIns: Field[] = [];
  const known = new WeakMap<GPUBuffer, Map<string, Field>>();
  const bindingOf = (buffer: GPUBuffer, offset: number, size: number): Field => {
    const parts = known.get(buffer) ?? new Map<string, Field>();
    const field = parts.get(`${offset}+${size}`) ?? { buffer, offset, size };
    known.set(buffer, parts.set(`${offset}+${size}`, field));
    return field;
  };

  return (encoder, ...targets) => {
    gpu.assertAlive();
    checkEncoder(encoder);
    const places = slots.map((slot, i) => locate(targets[i], slot));
    checkApart(places);
    const plans = places.map(({ name, words, access, buffer, offset }, i) => {
      const lead = offset % alignment;
      if (lead / 4 + words > mostPoints(gpu.device))
        throw badInput(
          `${name} is as large as a binding can be, so its offset must be a multiple of ${alignment}.`,
          name,
        );
      // WebGPU binds only at aligned offsets, and never one buffer both to read and to write.
      const clashes =
        access !== "read" && places.some((other, j) => j !== i && other.buffer === buffer);
      const theirs = bindingOf(buffer, offset - lead, lead + 4 * words);
      const used = lead > 0 || clashes ? (standIns[i] ??= gpu.field(words)) : theirs;
      return { theirs, used, start: lead / 4, access, copy: copies[i] };
    });
    const staged = plans.filter(({ theirs, used }) => theirs !== used);
    gpu.recordInto(encoder, () => {
      for (const { theirs, used, start, access, copy } of staged) {
        if (access !== "write") copy({ source: theirs, out: used }, { sourceStart: start });
      }
      work(...plans.map(({ used }) => used));
      for (const { theirs, used, start, access, copy } of staged) {
        if (access !== "read") copy({ source: used, out: theirs }, { outStart: start });
      }
    });
  };
}

/** A caller's target for a kernel that can write from any word on: the binding, and that word. */
export function lentField(
  gpu: Gpu,
  target: BufferTarget,
  slot: Slot,
): [field: Field, start: number] {
  const { buffer, offset, words } = locate(target, slot);
  const lead = offset % gpu.device.limits.minStorageBufferOffsetAlignment;
  return [{ buffer, offset: offset - lead, size: lead + 4 * words }, lead / 4];
}
