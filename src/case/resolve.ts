/** Fills in a case's defaults, and refuses settings that contradict each other. */

import { COURANT_LIMIT, REACH, type Stepper } from "../backend/stencils.ts";
import { badInput, type Notify } from "../base/errors.ts";
import { defined, isFileReference, ownersOf, withDefaults } from "../base/setting.ts";
import { isValues } from "../base/values.ts";
import { parseFormula } from "../formula/parse.ts";
import type { Model, Physics } from "../models/model.ts";
import { type ModelName, MODELS } from "../models/table.ts";
import type { Projection } from "../projections/projection.ts";
import { defaultMethod, PROJECTIONS } from "../projections/table.ts";
import type { Case, FlowOptions, ProjectionOptions, Settings } from "./case.ts";
import { projectionOptions, withPreset } from "./merge.ts";
import { parseCase } from "./schema.ts";
import { GENERAL, MODEL, pathOf, TABLE } from "./table.ts";
import { valueIn } from "./text.ts";

const DEFAULT_SIZE = 128;
/** The default step, as a share of the scheme's stability limit. */
const SAFETY: Record<Stepper, number> = { rk2: 0.45, rk3: 0.45, rk3e: 0.8, rk4: 0.45 };

/** A case's settings, with the model and the projection that they name. */
export interface Setup {
  settings: Settings;
  physics: Physics;
  projection: Projection;
}

function checkFields(input: Case): void {
  for (const row of TABLE) {
    const [source, path] = [valueIn(input, row), pathOf(row)];
    if (isFileReference(source)) {
      throw badInput(
        `${path} names a file, which only the command line opens. Read it with openDataset and pass its values.`,
        path,
      );
    }
    if (isValues(source) && input.grid?.nx === undefined)
      throw badInput("A field given as values needs its size: grid: { nx, ny }.", "grid");
  }
}

function resolveFlow({ model = MODEL.default, ...options }: FlowOptions = {}): Settings["flow"] {
  const rows = MODELS[model].options;
  const stray = Object.keys(defined(options)).find((key) => !(key in rows));
  if (stray === undefined) return { model, ...withDefaults(rows, options) } as Settings["flow"];
  const owners = ownersOf(MODELS, stray).join(" or ");
  throw badInput(
    `${stray} contradicts the model ${model}: ${stray} belongs to the model ${owners}. Drop it, or choose ${owners}.`,
    `flow.${stray}`,
  );
}

function resolveProjection(
  asked: ProjectionOptions,
  model: ModelName,
  physics: Physics,
  notify: Notify,
): Settings["projection"] {
  const { method = defaultMethod(asked), ...given } = asked;
  const projection: Projection = PROJECTIONS[method];
  const { isSolved } = MODELS[model];
  const options = withDefaults(projection.options, given, isSolved);
  projection.check?.(options, physics, notify);
  for (const [key, value] of Object.entries(given)) {
    const [row, path] = [projection.options[key], `projection.${key}`];
    if (value === false) continue;
    if (projection.ignores?.includes(key))
      notify(`${key} has no effect with the projection ${method}.`);
    else if (!row)
      throw badInput(`${key} does not apply to the projection ${method}. Drop one of them.`, path);
    else if (row.needsSolvedFlow && !isSolved)
      throw badInput(
        `${key} contradicts ${model}, whose flow is given. Drop it, or choose euler or qg.`,
        path,
      );
  }
  return { method, ...options };
}

export function setUp(raw: Case, notify: Notify = () => {}): Setup {
  const input = withPreset(parseCase(raw));
  checkFields(input);
  const general = withDefaults(GENERAL, input) as Omit<Settings, "grid" | "flow" | "projection">;
  const { initial, scheme, dt } = general;
  if (initial === undefined) {
    throw badInput(
      "There is no initial field. Give initial as a formula, a file or values, or name a preset.",
      "initial",
    );
  }
  if (typeof initial === "string") parseFormula(initial, "initial");
  if (dt !== undefined && input.cfl !== undefined) {
    throw badInput("dt and cfl both set the step. Give one of them.", "dt");
  }
  const flow = resolveFlow(input.flow);
  const model: Model = MODELS[flow.model];
  // A fixed step may be too long for extrapolation, and a centred scheme damps none of its noise.
  const { stepper = model.isSolved && dt === undefined && REACH[scheme] > 1 ? "rk3e" : "rk3" } =
    input;
  const safeCfl = Number((SAFETY[stepper] * COURANT_LIMIT[scheme][stepper]).toFixed(2));
  const cfl = dt === undefined ? (input.cfl ?? safeCfl) : undefined;
  const physics = model.describe(flow, { nx: DEFAULT_SIZE, ...defined(input.grid ?? {}) }, notify);
  const { grid } = physics;
  if (model.isSolved && grid.boundary.includes("fixed")) {
    throw badInput(
      `The boundary fixed contradicts the model ${flow.model}, which has no flow through its edges. Use periodic or wall.`,
      "grid.boundary",
    );
  }
  const projection = resolveProjection(
    projectionOptions(input.projection),
    flow.model,
    physics,
    notify,
  );
  const chosen: Projection = PROJECTIONS[projection.method];
  for (const key of ["refine", "samples"] as const) {
    if ((general[key] ?? 1) > 1 && !chosen.hasMap?.(physics))
      throw badInput(
        `${key} samples a flow map, and this run has none. Choose the projection map, or drop ${key}.`,
        key,
      );
  }
  const settings = defined({ grid, flow, ...general, stepper, cfl, projection });
  return { settings, physics, projection: chosen };
}

/** Checks a case and fills in its preset and defaults. Resolving the result changes nothing. */
export function resolveCase(description: Case, notify?: Notify): Settings {
  return setUp(description, notify).settings;
}
