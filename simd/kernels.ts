/** The vector kernels. Each takes the number of its job, and a thread's own room, before its arguments. */
export { exchange, friction, increment } from "./budget.ts";
export { move, resampleColumns, resampleRows } from "./fine-field.ts";
export { read } from "./map-read.ts";
export { blendStep, compose, sampleSnapshots, trace, traceStage } from "./map-trace.ts";
export { jump, settle, walk } from "./map-walk.ts";
export { modal } from "./modal.ts";
export { combine, extrapolate, range } from "./pointwise.ts";
export { filter, stage, velocity } from "./stencil.ts";
export { fft, transform } from "./transform.ts";
