/** The named choices of a case, apart from the schema so that the projector need not load it. */

export const MODELS = ["advection", "euler", "qg"] as const;
export const SCHEMES = ["central", "arakawa", "upwind5", "upwind9", "weno5"] as const;
export const STEPPERS = ["rk2", "rk3", "rk4"] as const;
export const PROJECTIONS = ["none", "rearrange", "relabel", "shift"] as const;
/** The estimates of A(c) that vary smoothly with c, as relabelling needs. */
export const SMOOTH_ESTIMATES = ["linear", "cubic", "richardson"] as const;
export const ESTIMATES = [...SMOOTH_ESTIMATES, "count"] as const;
export const BACKENDS = ["auto", "webgpu", "cpu"] as const;

export type Model = (typeof MODELS)[number];
export type Scheme = (typeof SCHEMES)[number];
export type Stepper = (typeof STEPPERS)[number];
export type ProjectionMethod = (typeof PROJECTIONS)[number];
export type SmoothEstimate = (typeof SMOOTH_ESTIMATES)[number];
export type Estimate = (typeof ESTIMATES)[number];
export type BackendChoice = (typeof BACKENDS)[number];

export const MOST_PASSES = 16;
