/** Dropped files: a case, a run to resume, the files that a case is waiting for, or fields to look at. */
import type { Case } from "isoarea";
import { filesNamed } from "../fields.ts";
import { byId, element } from "./dom.ts";
import { type Drop, offerChoice } from "./file-choice.ts";
import { clearErrors, showError } from "./form.ts";
import { FILAMENTS } from "./presets.ts";
import { engine, failureOf } from "./remote.ts";
import type { Runner } from "./runner.ts";
import { showView } from "./views.ts";

const LONGEST_CASE = 65_536;

export class Inbox {
  readonly #runner: Runner;
  /** A linked or dropped case that did not start, and the files that it names. */
  #waiting?: { description: unknown; files: string[] };
  /** A run file whose velocity files have not all been dropped. */
  #waitingRun?: string;

  constructor(runner: Runner) {
    this.#runner = runner;
    const input = byId<HTMLInputElement>("file");
    input.addEventListener("change", () => {
      void this.#receive([...(input.files ?? [])]);
      input.value = "";
    });
    for (const type of ["dragover", "dragleave", "drop"] as const) {
      addEventListener(type, (event) => {
        event.preventDefault();
        document.body.classList.toggle("dragging", type === "dragover");
        if (type === "drop") void this.#receive([...(event.dataTransfer?.files ?? [])]);
      });
    }
  }

  /** Starts a case from a link or a case file. */
  async load(read: () => unknown, path?: string): Promise<void> {
    const runner = this.#runner;
    this.#waiting = undefined;
    const hasStarted = await runner.load(() => {
      const description = read();
      this.#waiting = { description, files: filesNamed(Object(description) as Case) };
      return description;
    }, path);
    if (hasStarted) this.#waiting = undefined;
    if (runner.started) return;
    // The page should not be empty, but the reason must stay in view.
    const error = document.querySelector("#flow .error:not(:empty)");
    const [message, isAboutFile] = [error?.textContent, error?.id === "file-error"];
    await runner.open(FILAMENTS);
    if (message)
      showError(`The link's case did not start. ${message}`, isAboutFile ? "file" : undefined);
  }

  async #receive(files: File[], decimal?: "point" | "comma"): Promise<void> {
    if (files.length === 0) return;
    clearErrors();
    byId("file-marks").replaceChildren();
    const [drop, cases] = [new Map() as Drop, [] as string[]];
    let current = files[0];
    try {
      for (current of files) {
        if (/\.json$/i.test(current.name)) cases.push(await current.slice(0, LONGEST_CASE).text());
        else drop.set(current.name, await engine.openFile(current, decimal));
        if (decimal) this.#runner.decimals.set(current.name, decimal);
        else this.#runner.decimals.delete(current.name);
      }
      if (cases.length > 1) throw new Error("This is a second case file. Drop one at a time.");
      await this.#use(drop, cases[0]);
    } catch (error) {
      const { message, setting } = failureOf(error);
      showView("flow");
      showError(`${current.name}: ${message}`, "file");
      if (setting !== "decimal") return;
      const marks = (["comma", "point"] as const).map((mark) =>
        element("button", { onclick: () => void this.#receive(files, mark) }, `Decimal ${mark}`),
      );
      byId("file-marks").replaceChildren(...marks);
    }
  }

  async #use(drop: Drop, caseText?: string): Promise<void> {
    const [runner, waiting, [file]] = [this.#runner, this.#waiting, drop.keys()];
    if (caseText !== undefined || waiting?.files.some((name) => drop.has(name))) {
      showView("flow");
      return await this.load(
        () => (caseText === undefined ? waiting!.description : JSON.parse(caseText)),
        "file",
      );
    }
    const { run, whyNotResumed } = await this.#runAmong([...drop.keys()]);
    byId("preview-remark").textContent =
      whyNotResumed && `It is not resumed here. ${whyNotResumed}`;
    showView("preview");
    if (run) {
      showView("flow");
      await runner.open(run.description, "file", run.file);
    }
    const isShown = run && drop.has(run.file);
    await offerChoice(runner, drop, isShown ? { file: run.file, var: "omega" } : { file });
  }

  /** The run file that a drop holds or completes, if the drop holds nothing else. Its fields can be looked at either way. */
  async #runAmong(names: string[]) {
    const waiting = this.#waitingRun;
    let whyNotResumed = "";
    this.#waitingRun = undefined;
    for (const file of new Set([...names, ...(waiting === undefined ? [] : [waiting])])) {
      try {
        const description = await engine.savedCase(file);
        const own = description ? [file, ...filesNamed(description)] : [];
        if (description && names.every((name) => own.includes(name)))
          return { run: { file, description }, whyNotResumed: "" };
      } catch (error) {
        const { message, setting } = failureOf(error);
        if (setting === "flow.velocity") this.#waitingRun = file;
        if (names.includes(file)) whyNotResumed = message;
      }
    }
    return { whyNotResumed };
  }
}
