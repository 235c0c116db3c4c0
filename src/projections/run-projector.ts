/**
 * Puts a projection to work on a whole run. Each layer gets a projector of its own, which sees that layer
 * as the only one. Tracers ride on the top layer's flow map, or get one to themselves if it has none.
 */
import type { StreamFunction } from "../backend/backend.ts";
import type { PendingDamping } from "../backend/sources.ts";
import { lazy } from "../base/lazy.ts";
import { isValues, type Values } from "../base/values.ts";
import type { MapOptions } from "../flow-map/plan.ts";
import type { Saved } from "../flow-map/saved.ts";
import type { Expression } from "../formula/expression.ts";
import { mappedTracers, type Physics, physicsOf } from "../models/model.ts";
import { sharesOfDepth } from "../models/model.ts";
import { layerOf } from "../models/planes.ts";
import { bound } from "./bound.ts";
import { keepMap, mapBytes } from "./map.ts";
import { none } from "./none.ts";
import {
  type LayerProjector,
  type Measures,
  PROJECTED_BY,
  type Projection,
  type RunParts,
} from "./projection.ts";
import { restorer } from "./scheduled.ts";
import { trim } from "./trim.ts";

/** A run with all its fields. */
export interface Run<F> extends Omit<RunParts<F>, "formula"> {
  starts: Values[];
  formulas: Expression[];
  readonly pending: PendingDamping | undefined;
}

/** The names under which a lower layer's projector saves: `layer2MapLegs` and `layer2_map_live`. */
const NAMES = {
  counters: (layer: number, key: string) =>
    `layer${layer + 1}${key[0].toUpperCase()}${key.slice(1)}`,
  others: (layer: number, key: string) => `layer${layer + 1}_${key}`,
};

function renamed<T>(
  record: Record<string, T> | undefined,
  name: (key: string) => string | undefined,
) {
  const entries = Object.entries(record ?? {}).map(([key, value]) => [name(key), value] as const);
  return Object.fromEntries(entries.filter(([key]) => key)) as Record<string, T>;
}

function savedBy(layer: number, { counters, fields, series }: Saved): Saved {
  if (layer === 0) return { counters, fields, series };
  const own = (key: string): string | undefined => {
    const [, number, first, rest] = /^layer(\d+)_?([A-Za-z])(.*)/.exec(key) ?? [];
    return Number(number) === layer + 1 ? first.toLowerCase() + rest : undefined;
  };
  return {
    counters: renamed(counters, own),
    fields: renamed(fields, own),
    series: renamed(series, own),
  };
}

/** The run as the projector of one evolving field sees it. */
function partsOf<F>(run: Run<F>, index: number): RunParts<F> {
  const { backend, physics, flow, state, scratch, clock, resumed, notify } = run;
  const { name, layer = 0, initial: own } = physics.fields[index];
  return {
    backend,
    physics: physicsOf(physics, index),
    initial: run.starts[index],
    formula: own === undefined ? run.formulas[index] : isValues(own) ? undefined : own,
    scheme: run.scheme,
    flow: {
      ...flow,
      at({ omega }, time) {
        const top = flow.at({ ...state, [name]: omega }, time, run.pending);
        return flow.streams?.[layer] ?? top;
      },
    },
    state: {
      get omega() {
        return state[name];
      },
    },
    scratch,
    clock,
    get smoothSpan() {
      return run.smoothSpan;
    },
    resumed: resumed && {
      ...resumed,
      ...savedBy(layer, resumed),
      state: layerOf(resumed.state, physics.grid, layer),
    },
    notify,
  };
}

export function projectorBytes(projection: Projection, options: object, physics: Physics): number {
  const needsMap = mappedTracers(physics).length > 0 && !projection.hasMap?.(physics);
  const [{ nx, ny }, layers] = [physics.grid, sharesOfDepth(physics)];
  const trimmed = projection === none ? 0 : physics.fields.length - layers.length;
  return layers.reduce(
    (sum, _, j) => sum + projection.bytes(options, physicsOf(physics, j)),
    4 * trim.fields * trimmed * nx * ny + (needsMap ? mapBytes(options, physics, false) : 0),
  );
}

export class RunProjector<F> {
  /** One for each layer, top first. */
  readonly layers: LayerProjector<F>[];
  /** A solved flow's map: the top layer's, or the tracers' own. */
  readonly map: LayerProjector<F>["map"];
  readonly #run: Run<F>;
  /** Each projector, with the layer whose flow it follows. */
  readonly #all: [LayerProjector<F>, number][];
  readonly #bounds = new Map<string, () => (field: F) => void>();

  constructor(run: Run<F>, projection: Projection, options: MapOptions & { method: string }) {
    const { physics } = run;
    const parts = physics.fields.map((_, index) => partsOf(run, index));
    this.#run = run;
    this.layers = sharesOfDepth(physics).map((_, j) => projection.keep(parts[j], options));
    this.#all = this.layers.map((projector, j) => [projector, j]);
    if (mappedTracers(physics).length > 0 && physics.stream === undefined && !this.layers[0].map)
      this.#all.push([keepMap(parts[0], options, false), 0]);
    this.map = this.#all.find(([{ map }]) => map)?.[0].map;
    for (let k = this.layers.length; k < parts.length && projection !== none; k++) {
      const { name, diffusivity } = physics.fields[k];
      // What diffuses keeps its range. It is a mixture of its first values too, unless some cross an edge.
      const isMixture =
        !physics.isOpen && !(diffusivity && physics.grid.boundary.includes("fixed"));
      const own = options.method === "bound" && isMixture ? bound : trim;
      const keeps = { ...physics.keeps, range: "first" as const };
      const prepare = (): ((field: F) => void) => {
        const { trials } = restorer(
          own,
          { ...parts[k], physics: { ...parts[k].physics, keeps } },
          {},
        );
        return (field) => void Array.from(trials(field));
      };
      this.#bounds.set(name, lazy(prepare));
    }
  }

  /** What is read of the layers is sampled from a flow map. */
  get mapsLayers(): boolean {
    return this.layers[0].map !== undefined;
  }

  get cappedGrowth(): number | undefined {
    return this.layers[0].cappedGrowth;
  }

  /** What puts a stepped tracer back in bounds, if anything does. Wait for the back end before using it. */
  bounderOf(name: string): ((field: F) => void) | undefined {
    return this.#run.clock.steps > 0 ? this.#bounds.get(name)?.() : undefined;
  }

  async start(): Promise<void> {
    for (const [projector] of this.#all) await projector.start?.();
  }

  onBlock(streams: StreamFunction<F>[]): void {
    for (const [projector, layer] of this.#all) projector.onBlock?.(streams[layer]);
  }

  async settle(): Promise<void> {
    for (const [projector] of this.#all) await projector.settle?.();
  }

  /** What should follow the step just taken. Each gives whether it made the state jump. */
  due(): (() => boolean | undefined)[] {
    return this.#all.flatMap(([projector]) => (projector.isDue?.() ? () => projector.act?.() : []));
  }

  async views(): Promise<(F | undefined)[]> {
    const views = [];
    for (const projector of this.layers) views.push(await projector.view?.());
    return views;
  }

  async report(): Promise<void> {
    for (const projector of this.layers) await projector.report?.();
  }

  /** The worst of each measure over the layers. */
  async measure(): Promise<Partial<Measures>> {
    const worst: Record<string, number | string> = {};
    const rank = (value: number | string): number =>
      typeof value === "number" ? value : PROJECTED_BY.findIndex((name) => name === value);
    for (const [projector] of this.#all)
      for (const [key, value] of Object.entries((await projector.measure?.()) ?? {}))
        if (!(key in worst) || rank(value) > rank(worst[key])) worst[key] = value;
    return worst;
  }

  /** `state` holds all layers. */
  async save(state: Values): Promise<Saved> {
    const all: Saved = { counters: {} };
    for (const [projector, layer] of this.#all) {
      const saved = await projector.save?.(layerOf(state, this.#run.physics.grid, layer));
      for (const part of ["counters", "fields", "series"] as const) {
        const name = part === "counters" ? NAMES.counters : NAMES.others;
        const own = renamed<unknown>(saved?.[part], (key) =>
          layer === 0 ? key : name(layer, key),
        );
        if (saved?.[part]) Object.assign((all[part] ??= {}), own);
      }
    }
    return all;
  }
}
