/** The settings' controls. Each comes from the library's row, and a few do more than set one value. */
import {
  type Case,
  presetNames,
  type ProjectionOptions,
  type SettingRow,
  settingRows,
} from "isoarea";
import type { Started } from "./remote.ts";

type Settings = Started["settings"];

export interface Control {
  /** The setting's path in a case, which is also what an error names. */
  path: string;
  label: string;
  group: string;
  kind: "choice" | "text" | "formula" | "switch";
  choices?: readonly string[];
  hint?: string;
  /** Nothing hides the control. */
  show(settings: Settings, description: Case): string | undefined;
  change(text: string, description: Case, settings: Settings): Case;
}

export const SIDES = [21, 33, 65, 129, 257, 513, 1025, 2049, 4097]
  .flatMap((side) => (side > 33 ? [side - 1, side] : [side]))
  .concat(8192, 16_384);

const DIGITS = 7;

function changeModel(text: string, description: Case, { grid, projection }: Settings): Case {
  const model = text as Settings["flow"]["model"];
  const cell = `sin(2*pi*x/${grid.lx})*sin(2*pi*y/${grid.ly})`;
  const next = {
    ...description,
    projection: projection.method,
    flow: { model, stream: model === "advection" ? cell : undefined },
  };
  return model !== "advection" && grid.boundary.includes("fixed")
    ? { ...next, grid: { ...next.grid, boundary: "wall" } }
    : next;
}

/** A fixed step shrinks with the cells, or a finer grid would blow up. */
function withScaledStep(sized: Case, { dt, grid }: Settings): Case {
  const { nx = grid.nx, ny = nx } = sized.grid ?? {};
  return dt
    ? { ...sized, dt: Number(((dt * (grid.nx - 1)) / (Math.max(nx, ny) - 1)).toPrecision(3)) }
    : sized;
}

function changeMethod(text: string, description: Case, settings: Settings): Case {
  const projection = { method: text } as Settings["projection"];
  const keepsSchedule = settingRows.some(
    (row) => row.path === "projection.every" && row.appliesTo({ ...settings, projection }),
  );
  const every: ProjectionOptions["every"] = keepsSchedule ? settings.projection.every : undefined;
  return { ...description, projection: { ...projection, every } };
}

function controlOf(row: SettingRow): Control {
  const kinds = { field: "formula", start: "formula", switch: "switch", choice: "choice" } as const;
  const plain: Control = {
    path: row.path,
    label: row.label!,
    group: row.group,
    kind: Reflect.get(kinds, row.kind) ?? "text",
    choices: row.choices,
    hint: row.help,
    show: (settings) =>
      row.appliesTo(settings) ? (row.textIn(settings, DIGITS) ?? "") : undefined,
    change: (text, description) => row.withText(description, text),
  };
  const special: Record<string, Partial<Control>> = {
    "flow.model": { change: changeModel },
    "projection.method": { path: "projection", change: changeMethod },
    "grid.boundary": {
      kind: "choice",
      choices: [...(row.choices ?? []), "periodic,wall", "wall,periodic"],
    },
    "grid.nx": {
      path: "grid",
      kind: "choice",
      show: (settings, { initial }) =>
        typeof initial === "object" && "file" in initial ? undefined : row.textIn(settings),
      change: (text, description, settings) =>
        withScaledStep(row.withText(description, text), settings),
    },
    initial: { hint: "A file or a random field. Type a formula to replace it." },
  };
  return { ...plain, ...special[row.path] };
}

export const CONTROLS: Control[] = [
  {
    path: "preset",
    label: "Preset",
    group: "Problem",
    kind: "choice",
    choices: presetNames,
    show: (_, { preset = "" }) => preset,
    change: (preset) => ({ preset }),
  },
  ...settingRows.filter(({ label }) => label !== undefined).map(controlOf),
];
