/** A flow map for someone else's solver, carried by their own ψ or velocities on their own encoder. */

import { gpuBackend } from "../backend/gpu/backend.ts";
import { borrower, checkEncoder, lentField } from "../backend/gpu/borrow.ts";
import { Gpu } from "../backend/gpu/context.ts";
import { borrowDevice } from "../backend/gpu/device.ts";
import type { BufferTarget, Resource } from "../backend/resource.ts";
import { badInput, checkCallback, checkKeys, type Notify, oneOf } from "../base/errors.ts";
import { checkSinglePrecision, checkValues, rangeOf, type Values } from "../base/values.ts";
import { MapChain } from "../flow-map/chain.ts";
import { MAP_OPTIONS, type MapOptions, planMap } from "../flow-map/plan.ts";
import { checkFormulas } from "../flow-map/quality.ts";
import { checkWhole, type SampleOptions, sampleRequest } from "../flow-map/request.ts";
import { sample } from "../formula/evaluate.ts";
import { parseFormula } from "../formula/parse.ts";
import { evenDomain } from "../grid/domain.ts";
import { type GridOptions, resolveGrid } from "../grid/grid.ts";
import { buildOn, checkOption } from "./open.ts";

/** What a flow map carries, and what moves it. */
export interface FlowMapOptions extends MapOptions {
  device: GPUDevice;
  /** The grid of your fields. The default boundary is `periodic`. */
  grid: GridOptions;
  /** The field at the start: a formula in x and y, or values on the grid. */
  initial: string | Values;
  /** What your buffer holds: ψ, the default, with u = ψ_y and v = −ψ_x; or pairs (u, v), `[y][x][2]`. */
  flow?: "psi" | "velocity";
  /** Steps in each short map. Over that many, the flow should stretch nothing much more than 1.5 times. Default: 16. */
  stepsPerMap?: number;
  /** Hears when older maps are first folded away. */
  onNotice?: Notify;
}

/** Keeps a field as ω₀(χ). It counts steps as they are recorded, so submit them all, and in that order. */
export interface FlowMap extends Resource {
  /** The sum of the steps so far. */
  readonly time: number;
  /** Records a step of length `dt`, through which the flow is steady. The flow at its middle gives second order. */
  encode(encoder: GPUCommandEncoder, flow: BufferTarget, dt: number): void;
  /** Records sampling into f32 `out`: by default the field, on your grid. */
  encodeSample(encoder: GPUCommandEncoder, out: BufferTarget, options?: SampleOptions): void;
}

const KEYS = [
  "device",
  "grid",
  "initial",
  "flow",
  "stepsPerMap",
  "onNotice",
  ...Object.keys(MAP_OPTIONS),
];

/**
 * Sets up a flow map.
 *
 * ```ts
 * using map = await createFlowMap({ device, grid: { nx, ny }, initial: dye });
 * map.encode(encoder, psiBuffer, dt); // at each of your steps
 * map.encodeSample(encoder, pictureBuffer, { size: 2048 });
 * ```
 */
export async function createFlowMap(options: FlowMapOptions): Promise<FlowMap> {
  checkKeys("flow map", options, KEYS);
  checkCallback("onNotice", options.onNotice);
  const { initial, stepsPerMap = 16, onNotice = () => {} } = options;
  const grid = resolveGrid(options.grid, "periodic");
  const flow = oneOf("flow", options.flow ?? "psi", ["psi", "velocity"]);
  checkWhole("stepsPerMap", stepsPerMap, 2 ** 16);
  for (const [key, { type }] of Object.entries(MAP_OPTIONS))
    checkOption(key, Reflect.get(options, key), type);
  const domain = evenDomain(grid);
  const plan = planMap({ domain, flow: "supplied" }, options);
  const formula = typeof initial === "string" ? parseFormula(initial, "initial") : undefined;
  const values = new Float32Array(
    checkValues("initial", formula === undefined ? initial : sample(formula, grid), grid),
  );
  checkSinglePrecision("initial", rangeOf(values));

  const gpu = new Gpu(borrowDevice(options.device));
  const backend = gpuBackend(gpu);
  let [time, steps] = [0, 0];
  const map = await buildOn(gpu, grid, async () => {
    const fields = { omega: { values, formula, lines: domain.lines } };
    const chain = new MapChain(backend, plan, { domain, fields, pinsEdges: true }, onNotice);
    chain.reserve();
    const [trace, compose] = [
      backend.mapIntegrator(plan.grid, { values: flow, grid }),
      backend.mapComposer(plan.grid),
    ];
    let [live, spare, length] = [chain.take(), chain.take(), 0];
    await checkFormulas(chain, onNotice);
    await Promise.all([chain.prepare(["omega"]), chain.prepare(["ftle"])]);

    const words = values.length * (flow === "psi" ? 1 : 2);
    const step = borrower(gpu, [{ name: flow, words, access: "read" }], (field) => {
      trace(spare, { dt: length, values: field }, true);
      if (steps % stepsPerMap > 0) compose(spare, live);
      [live, spare, time] = [spare, live, time + length];
      if (++steps % stepsPerMap > 0) return;
      chain.push(live, time);
      live = chain.take();
    });
    return {
      encode(encoder: GPUCommandEncoder, target: BufferTarget, dt: number) {
        if (!(Number.isFinite(dt) && dt > 0))
          throw badInput(`dt must be a number above 0, not ${dt}.`, "dt");
        length = dt;
        step(encoder, target);
      },
      encodeSample(encoder: GPUCommandEncoder, out: BufferTarget, asked: SampleOptions = {}) {
        checkEncoder(encoder);
        const request = sampleRequest(asked, domain, backend);
        const [field, start] = lentField(gpu, out, {
          name: "out",
          words: request.grid.nx * request.grid.ny,
          access: "write",
        });
        const present = { time, live: steps % stepsPerMap > 0 ? [live] : [] };
        gpu.recordInto(encoder, () => chain.sampleInto(field, start, request, present));
      },
    };
  });
  return {
    ...map,
    get time() {
      return time;
    },
  };
}
