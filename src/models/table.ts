/** Every model, by the name that a case gives it. */

import { advection } from "./advection.ts";
import { euler } from "./euler.ts";
import { qg } from "./qg.ts";

export const MODELS = { advection, euler, qg };
export type ModelName = keyof typeof MODELS;
