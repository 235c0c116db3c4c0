/** The page's handle on the engine. */
import { wrap } from "comlink";
import type { ErrorCode } from "isoarea";
import type { Engine } from "../engine/engine.ts";
import { withFlagHints } from "./flag-hints.ts";

export const engine = wrap<Engine>(
  new Worker(new URL("../engine/worker.ts", import.meta.url), { type: "module" }),
);

export type Started = Awaited<ReturnType<Engine["start"]>>;
export type Measures = Awaited<ReturnType<Engine["measure"]>>;
export type Errors = Awaited<ReturnType<Engine["errors"]>>;
export type Previewed = Awaited<ReturnType<Engine["preview"]>>;

export interface Failure {
  message: string;
  code?: ErrorCode;
  setting?: string;
}

export function failureOf(error: unknown): Failure {
  const { message = String(error), code, setting } = Object(error) as Partial<Failure>;
  return { message: withFlagHints(message), code, setting };
}
