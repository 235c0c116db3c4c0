import { advection } from "./advection.ts";
/** Every model, by the name that a case gives it. */
import { euler } from "./euler.ts";
import { qg } from "./qg.ts";

export const MODELS = { advection, euler, qg };
export type ModelName = keyof typeof MODELS;
