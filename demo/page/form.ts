/** Builds the settings form, shows a case in it, and shows errors beside their controls. */
import type { Case } from "isoarea";
import { type Control, CONTROLS, SIDES } from "./controls.ts";
import { byId, element, labelled } from "./dom.ts";
import type { Started } from "./remote.ts";

type Input = HTMLInputElement | HTMLSelectElement | HTMLTextAreaElement;

/** A case that starts meanwhile must not overwrite these. */
const halfTyped = new Set<HTMLElement>();
const idOf = (path: string): string => `set-${path.replace(".", "-")}`;

function inputFor({ kind, path, hint = "" }: Control): Input {
  const id = idOf(path);
  if (kind === "choice") return element("select", { id });
  if (kind === "switch") return element("input", { id, type: "checkbox" });
  return element(kind === "formula" ? "textarea" : "input", {
    id,
    placeholder: hint,
    title: hint,
    spellcheck: false,
  });
}

export function buildForm(onChange: (control: Control, text: string) => void): void {
  const row = (control: Control): HTMLElement => {
    const input: HTMLElement & Pick<Input, "value"> = inputFor(control);
    const text = (): string =>
      input instanceof HTMLInputElement && control.kind === "switch"
        ? String(input.checked)
        : input.value.trim();
    input.addEventListener("input", () => halfTyped.add(input));
    input.addEventListener("change", () => {
      halfTyped.delete(input);
      onChange(control, text());
    });
    input.addEventListener("blur", () => halfTyped.delete(input));
    input.addEventListener("keydown", (event) => {
      if (event.key !== "Enter" || control.kind !== "formula") return;
      event.preventDefault();
      input.blur();
      input.focus();
    });
    return labelled(control.label, input);
  };
  const groups = [...new Set(CONTROLS.map(({ group }) => group))].map((name) =>
    element(
      "fieldset",
      {},
      element("legend", {}, name),
      ...CONTROLS.filter(({ group }) => group === name).map(row),
    ),
  );
  byId("settings").replaceChildren(...groups);
  byId("settings").addEventListener("submit", (event) => event.preventDefault());
}

export function showCase(
  settings: Started["settings"],
  description: Case,
  largestSide: number,
): void {
  for (const control of CONTROLS) {
    const input = byId<Input>(idOf(control.path));
    const text = control.show(settings, description);
    input.parentElement!.hidden = text === undefined;
    if (text === undefined || halfTyped.has(input)) continue;
    if (input instanceof HTMLSelectElement) {
      const choices = control.choices ?? SIDES.filter((side) => side <= largestSide).map(String);
      const labelOf = (choice: string): string =>
        /^\d+$/.test(choice) ? `${choice} × ${choice}` : choice || "none";
      input.replaceChildren(
        ...[...new Set([...choices, text])].map((choice) => new Option(labelOf(choice), choice)),
      );
    }
    if (input instanceof HTMLInputElement && control.kind === "switch")
      input.checked = text === "true";
    else input.value = text;
  }
}

export function clearErrors(): void {
  for (const error of document.querySelectorAll("#flow .error")) error.textContent = "";
  for (const input of document.querySelectorAll("[aria-invalid]"))
    input.removeAttribute("aria-invalid");
}

/** Shows an error beside the first of these settings that has a control in view. */
export function showError(message: string, ...paths: (string | undefined)[]): void {
  const ids = [...paths, "preset"].map((path = "") => (path === "file" ? path : idOf(path)));
  const id = ids.find((candidate) => byId(candidate) && !byId(candidate).parentElement!.hidden)!;
  byId(id).ariaInvalid = "true";
  byId(`${id}-error`).textContent = message;
}
