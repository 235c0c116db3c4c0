/** Fills in a case's defaults, and refuses settings that contradict each other. */

import { COURANT_LIMIT, REACH, type Stepper } from "../backend/stencils.ts";
import { badInput, type Notify } from "../base/errors.ts";
import {
  defined,
  isFileReference,
  isPlacedField,
  ownersOf,
  withDefaults,
} from "../base/setting.ts";
import { isValues } from "../base/values.ts";
import type { FirstField } from "../flow-map/first-field.ts";
import type { Expression } from "../formula/expression.ts";
import { type Domain, evenDomain } from "../grid/domain.ts";
import { mappedTracers, type Model, type Physics } from "../models/model.ts";
import { sharesOfDepth } from "../models/model.ts";
import { mismatchedLayers, planesOf } from "../models/planes.ts";
import { MODELS } from "../models/table.ts";
import { withTracers } from "../models/tracers.ts";
import { hasRoughStream, ROUGH_STREAM } from "../projections/map.ts";
import type { Projection } from "../projections/projection.ts";
import { defaultMethod, PROJECTIONS } from "../projections/table.ts";
import type { GivenFlow } from "../velocity/history.ts";
import type { Timetable } from "../velocity/timetable.ts";
import type { Case, FlowOptions, Settings, VelocityCase } from "./case.ts";
import { fieldSlots } from "./fields.ts";
import {
  checkFlat,
  checkNoFileOptions,
  checkTimeless,
  hasVelocity,
  isMapOnly,
  isSolved,
  setUpMapOnly,
  timesOf,
} from "./given.ts";
import {
  checkEnsembleNames,
  checkEnsembleSize,
  memberCase,
  memberCount,
  remarkOn,
} from "./members.ts";
import { projectionOptions, withPreset } from "./merge.ts";
import { resolveProjection } from "./resolve-projection.ts";
import { parseCase } from "./schema.ts";
import { DEFAULT_SIZE, GENERAL, MODEL } from "./table.ts";

/** The default step, as a share of the scheme's stability limit. */
const SAFETY: Record<Stepper, number> = { rk2: 0.45, rk3: 0.45, rk3e: 0.8, rk4: 0.45 };

const NO_INITIAL =
  "There is no initial field. Give initial as a formula, a file or values, or name a preset.";

/** A case's settings, with what they name. */
export interface Setup {
  settings: Settings;
  domain: Domain;
  timetable: Timetable;
  /** Set if the flow is given, and not solved for. */
  flow?: GivenFlow;
  /** Set if the grid's schemes can step the fields. If not, `fields` holds them for the flow map. */
  physics?: Physics;
  fields?: Record<string, FirstField>;
  projection: Projection;
  /** What there is to see: `omega`, unless a given flow was given none, and then the tracers. */
  names: string[];
  /** The fields that a flow map carries. */
  mapped: string[];
}

export type GridSetup = Setup & { physics: Physics };

function checkFields(input: Case): void {
  for (const { source, path } of fieldSlots(input)) {
    if (isFileReference(source)) {
      throw badInput(
        `${path} names a file. Read it in with withFiles, or with openDataset and pass its values.`,
        path,
      );
    }
    if (isPlacedField(source))
      throw badInput(
        `${path} has points of its own, which only a given flow takes. Pass its values, and its grid() as grid.`,
        path,
      );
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

/** The first field, checked against the layers. A flow that something drives starts from rest, and with `hasPaths` a given one needs none. */
function resolveInitial(
  { initial }: Case,
  physics: Physics,
  hasPaths: boolean,
): Settings["initial"] {
  const layers = sharesOfDepth(physics).length;
  if (initial === undefined) {
    if (physics.isDriven || hasPaths) return "0";
    throw badInput(NO_INITIAL, "initial");
  }
  if (
    typeof initial === "object" &&
    "seed" in initial &&
    initial.spectrum === "li" &&
    initial.peak !== undefined
  )
    throw badInput(
      "peak contradicts the spectrum li, which has its own. Drop one of them.",
      "initial.peak",
    );
  if (typeof initial === "string" || (isValues(initial) && layers > 1)) {
    const { length } = planesOf("initial", initial, physics.grid, layers);
    if (isValues(initial) && length < layers) throw mismatchedLayers("initial", length, layers);
  }
  return initial as Settings["initial"];
}

function setUpGrid(input: Case, notify: Notify, isSupplied: boolean): GridSetup {
  if (hasVelocity(input))
    throw badInput(
      "A solved flow's first field is found from its velocity when the solver is created. Call createSolver, and read its settings.",
      "flow.velocity",
    );
  checkNoFileOptions(input.flow);
  checkFlat(input.flow);
  const { timetable, times } = timesOf(input);
  for (const key of timetable.dates ? [] : (["until", "saveEvery"] as const))
    if (typeof input[key] === "string")
      notify(`${key} is ${String(input[key])}, so time is taken to be in seconds.`);
  checkFields(input);
  const general = withDefaults(GENERAL, { ...input, ...times }) as Omit<
    Settings,
    "grid" | "flow" | "projection"
  >;
  const { scheme, dt } = general;
  if (input.initial === undefined && input.flow?.stream === undefined && !input.flow?.model)
    throw badInput(NO_INITIAL, "initial");
  if (dt !== undefined && input.cfl !== undefined) {
    throw badInput("dt and cfl both set the step. Give one of them.", "dt");
  }
  const flow = resolveFlow(input.flow);
  // One seed serves both, so that members of an ensemble differ in their stirring too.
  if (flow.stirring !== undefined && typeof input.initial === "object" && "seed" in input.initial)
    flow.stirringSeed ??= input.initial.seed;
  const model: Model = MODELS[flow.model];
  // A fixed step may be too long for extrapolation, and a centred scheme damps none of its noise.
  const { stepper = model.isSolved && dt === undefined && REACH[scheme] > 1 ? "rk3e" : "rk3" } =
    input;
  const safeCfl = Number((SAFETY[stepper] * COURANT_LIMIT[scheme][stepper]).toFixed(2));
  const cfl = dt === undefined ? (input.cfl ?? safeCfl) : undefined;
  const bare = model.describe(
    flow,
    { nx: DEFAULT_SIZE, ...defined(input.grid ?? {}) },
    notify,
    isSupplied,
    timetable,
  );
  const canMap = general.tracers === undefined || !hasRoughStream(bare);
  const physics = withTracers(bare, general, canMap);
  if (!canMap)
    notify(`${ROUGH_STREAM}, so the tracers are stepped on the grid, and lose their areas.`);
  const [{ grid, stream, isOpen, tracers }, asked] = [physics, projectionOptions(input.projection)];
  const chosen: Projection = PROJECTIONS[asked.method ?? defaultMethod(asked)];
  const hasMap = chosen.hasMap?.(physics) === true;
  const hasPaths = stream !== undefined && (hasMap || tracers.length > 0);
  const initial = resolveInitial(input, physics, hasPaths);
  if (typeof initial === "string")
    checkTimeless(
      "initial",
      planesOf("initial", initial, grid, sharesOfDepth(physics).length)[0] as Expression,
      timetable,
    );
  if (model.isSolved && grid.boundary.includes("fixed")) {
    throw badInput(
      `The boundary fixed contradicts the model ${flow.model}, which has no flow through its edges. Use periodic or wall.`,
      "grid.boundary",
    );
  }
  const projection = resolveProjection(asked, flow.model, physics, notify);
  for (const key of ["refine", "samples"] as const) {
    if ((general[key] ?? 1) > 1 && !hasMap && mappedTracers(physics).length === 0)
      throw badInput(
        `${key} samples a flow map, and this run has none. ${physics.keeps.what === "areas" ? "Choose the projection map" : "Add a tracer with no diffusivity"}, or set ${key} to 1.`,
        key,
      );
  }
  // In the table's order, so that a case and its settings are saved as the same text.
  const rest = withDefaults(GENERAL, { ...general, initial, stepper, cfl });
  const settings = { grid, flow: resolveFlow(flow), ...rest, projection };
  const isBlank = hasPaths && initial === "0";
  return {
    settings,
    domain: evenDomain(grid),
    timetable,
    flow: stream === undefined ? undefined : { stream, isOpen },
    physics,
    projection: chosen,
    names: [...(isBlank ? [] : ["omega"]), ...tracers.map(({ name }) => name)],
    mapped: [
      ...(hasMap || (isBlank && canMap) ? ["omega"] : []),
      ...mappedTracers(physics).map(({ name }) => name),
    ],
  };
}

/** The first member's setup, with the settings of them all. */
function setUpEnsemble(input: Case, members: number, notify: Notify, isSupplied: boolean): Setup {
  if (!isSolved(input))
    throw badInput(
      "An ensemble needs a solved flow. Choose the model euler, qg or sqg, or drop members and vary. In a given flow, give each field as a tracer.",
      "members",
    );
  const [first, { initial, vary, tracers }] = [
    setUpGrid(parseCase(memberCase(input, 0)), notify, isSupplied),
    input,
  ];
  const { grid, flow } = first.settings;
  checkEnsembleSize(members, sharesOfDepth(first.physics).length * grid.nx * grid.ny);
  checkEnsembleNames(input);
  const remark = isSupplied ? undefined : remarkOn(input, members);
  if (remark) notify(remark);
  const shared = Object.entries(flow).filter(([key]) => !Object.hasOwn(vary ?? {}, key));
  const own = {
    members,
    vary,
    tracers,
    initial: isValues(initial) ? initial : undefined,
    flow: Object.fromEntries(shared) as typeof flow,
  };
  return { ...first, settings: { ...first.settings, ...defined(own) } as Settings };
}

/** `isSupplied` if the caller gives a source term of their own. */
export function setUp(
  raw: Case | VelocityCase,
  notify: Notify = () => {},
  isSupplied = false,
): Setup {
  const input = withPreset(parseCase(raw));
  const members = memberCount(input);
  if (members !== undefined) return setUpEnsemble(input, members, notify, isSupplied);
  if (!isMapOnly(input)) return setUpGrid(input, notify, isSupplied);
  if (isSupplied)
    throw badInput(
      "source contradicts a given flow, whose tracers have no sources. Drop it.",
      "source",
    );
  const own = setUpMapOnly(input, notify);
  const names = Object.keys(own.fields);
  return { ...own, projection: PROJECTIONS.map, names, mapped: names };
}

/** Checks a case and fills in its preset and defaults. Resolving the result changes nothing. */
export function resolveCase(description: Case | VelocityCase, notify?: Notify): Settings {
  return setUp(description, notify).settings;
}
