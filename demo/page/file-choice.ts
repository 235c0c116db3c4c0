/** Chooses a dropped file's variable and slice, shows it, and asks what it is. */
import type { Case } from "isoarea";
import type { FileChoice } from "../fields.ts";
import { byId, element, labelled } from "./dom.ts";
import { showPreview } from "./preview-view.ts";
import { engine, failureOf, type Previewed } from "./remote.ts";
import { asPart, asTracer, asVorticity, type Part, partsOf } from "./roles.ts";
import type { Runner } from "./runner.ts";
import { showView } from "./views.ts";

export type Fields = Awaited<ReturnType<typeof engine.openFile>>;

/** The files of one drop, by name. */
export type Drop = Map<string, Fields>;

const PARTS: Record<Part, string> = {
  tracer: "Add as a tracer",
  stream: "Use as its stream function",
  forcing: "Use as its forcing",
  topography: "Use as its topography",
};
const NOT_RUNNABLE =
  "The solver needs an even, flat grid with no mask, so this field is measured as it is. Velocities of your own can still carry it as a tracer.";

let latest: FileChoice | undefined;

/** A whole number is an index, and anything else a value or a date. */
const sliceIn = (text: string): number | string =>
  /^\s*-?\d*\s*$/.test(text) ? Number(text) : text;

function menu(id: string, names: string[], chosen: string, onChange: (name: string) => void) {
  const options = names.map((name) => new Option(name, name, false, name === chosen));
  const select = element("select", { id }, ...options);
  select.addEventListener("change", () => onChange(select.value));
  return select;
}

/** The run lasts as long as the files do. If they are refused, the form asks for what they lack. */
async function asVelocities(drop: Drop): Promise<Case> {
  const description = { flow: { velocity: [...drop.keys()] } };
  const until = await engine.velocitySpan(description).catch(() => "1d");
  return { ...description, until } as Case;
}

function ask(runner: Runner, drop: Drop, choice: FileChoice, previewed?: Previewed): void {
  const answer = (label: string, help: string, make: () => Case | Promise<Case>): HTMLElement => {
    const button = element("button", {}, label);
    button.addEventListener("click", async () => {
      const description = await make();
      showView("flow");
      await runner.open(description, "file");
    });
    return element(
      "div",
      { className: "answer" },
      button,
      element("p", { className: "aside" }, help),
    );
  };
  const runnable = previewed?.isRunnable
    ? [
        answer(
          "Run as vorticity",
          "It moves itself by Euler's equations, on a periodic domain unless you change that.",
          () => asVorticity(choice, previewed),
        ),
        answer(
          "Run as a tracer",
          "A stream function carries it. One cell of flow is filled in for you to replace.",
          () => asTracer(choice, previewed),
        ),
      ]
    : [element("p", { className: "aside" }, previewed ? NOT_RUNNABLE : "")];
  const files = drop.size > 1 ? `these ${drop.size} files hold` : "the file holds";
  const parts =
    previewed && runner.started ? partsOf(runner.started.settings, previewed.isRunnable) : [];
  byId("file-roles").replaceChildren(
    element("h2", {}, "What is it?"),
    ...runnable,
    answer(
      "Run as velocities",
      `Choose this if ${files} u and v, or ψ, at one time or at many.`,
      () => asVelocities(drop),
    ),
    ...(parts.length > 0 ? [element("h2", {}, "Or, in the present run")] : []),
    ...parts.map((part) => answer(PARTS[part], "", () => asPart(part, choice, runner.description))),
  );
}

export async function offerChoice(runner: Runner, drop: Drop, wanted: FileChoice): Promise<void> {
  const fields = drop.get(wanted.file)!;
  const { name, slices } = fields.find((field) => field.name === wanted.var) ?? fields[0];
  const select = Object.fromEntries(
    Object.keys(slices).map((dimension) => [dimension, wanted.select?.[dimension] ?? 0]),
  );
  const choice = (latest = { file: wanted.file, var: name, select });
  const choose = (change: Partial<FileChoice>): void =>
    void offerChoice(runner, drop, { ...choice, ...change });
  const indices = Object.entries(slices).map(([dimension, length], i) => {
    const input = element("input", { id: `file-index-${i}`, value: String(select[dimension]) });
    input.title = "An index, or a value such as 500.0, or a date";
    input.addEventListener("change", () =>
      choose({ select: { ...select, [dimension]: sliceIn(input.value) } }),
    );
    return labelled(`${dimension} (0–${length - 1})`, input);
  });
  const [focused, names] = [document.activeElement?.id, fields.map((field) => field.name)];
  byId("file-choices").replaceChildren(
    labelled(
      "File",
      menu("file-name", [...drop.keys()], choice.file, (file) => choose({ file })),
    ),
    labelled(
      "Variable",
      menu("file-var", names, name, (variable) => choose({ var: variable })),
    ),
    ...indices,
  );
  if (focused?.startsWith("file-")) byId(focused)?.focus();
  byId("file-roles").replaceChildren();
  let [previewed, why]: [Previewed | undefined, string] = [undefined, ""];
  try {
    previewed = await engine.preview(choice);
  } catch (error) {
    why = failureOf(error).message;
  }
  if (choice !== latest) return;
  byId("preview-error").textContent = why;
  showPreview(previewed);
  ask(runner, drop, choice, previewed);
}
