/** No projection: what is read is the state. */
import type { Projection } from "./projection.ts";

export const none: Projection<Record<never, never>> = {
  options: {},
  ignores: ["every"],
  altersOutput: () => false,
  bytes: () => 0,
  keep: () => ({}),
};
