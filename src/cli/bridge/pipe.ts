/**
 * Messages over standard input and output. Each is its length, that much JSON, and then the bytes of each array
 * in it. Both sides take turns, so every read may block, and a pipe that closes ends the process.
 */
import { readSync, writeSync } from "node:fs";
import process from "node:process";
import { isValues, type Values } from "../../base/values.ts";

/** The keys of the objects that stand for an array, and for a number that JSON lacks. No name holds a null. */
const [ARRAY, NUMBER] = ["\0array", "\0number"];

const bytesOf = ({ buffer, byteOffset, byteLength }: ArrayBufferView): Uint8Array =>
  new Uint8Array(buffer, byteOffset, byteLength);

function move(bytes: Uint8Array, call: (rest: Uint8Array) => number): void {
  try {
    for (let done = 0, count = 0; done < bytes.length; done += count)
      if ((count = call(bytes.subarray(done, done + 2 ** 30))) === 0) process.exit();
  } catch {
    process.exit();
  }
}

function filled<View extends ArrayBufferView>(view: View): View {
  move(bytesOf(view), (rest) => readSync(0, rest));
  return view;
}

export function receive(): unknown {
  const [length] = filled(new Uint32Array(1));
  return JSON.parse(
    new TextDecoder().decode(filled(new Uint8Array(length))),
    (_, value: unknown) => {
      const [type, count] = ((value as Record<string, unknown> | null)?.[ARRAY] ?? []) as [
        string?,
        number?,
      ];
      if (type === undefined) return value;
      return filled(new { u1: Uint8Array, f4: Float32Array, f8: Float64Array }[type]!(count!));
    },
  );
}

export function send(message: object): void {
  const arrays: (Values | Uint8Array)[] = [];
  const text = JSON.stringify(message, (_, value: unknown) => {
    if (typeof value === "number" && !Number.isFinite(value)) return { [NUMBER]: String(value) };
    if (!isValues(value) && !(value instanceof Uint8Array)) return value;
    arrays.push(value);
    return { [ARRAY]: [isValues(value) ? `f${value.BYTES_PER_ELEMENT}` : "u1", value.length] };
  });
  const head = new TextEncoder().encode(`    ${text}`);
  new DataView(head.buffer).setUint32(0, head.length - 4, true);
  for (const part of [head, ...arrays]) move(bytesOf(part), (rest) => writeSync(1, rest));
}

/** Sends an event, and waits for its answer. That is null once the caller wants the work stopped. */
export function ask<Answer>(event: object): Answer | null {
  send(event);
  return receive() as Answer | null;
}
