/** Holds the one case from which both the run and every export come, and replaces it only with one that starts. */
import { proxy } from "comlink";
import { type Case, resolveCase } from "isoarea";
import { filesNamed, hasVelocity } from "../fields.ts";
import { showWhole } from "./camera.ts";
import { commandOf } from "./command.ts";
import { type Control, controlAt } from "./controls.ts";
import { offerQuantities } from "./display.ts";
import { byId, isChecked } from "./dom.ts";
import { Draft } from "./draft.ts";
import { clearErrors, showDraft, showError } from "./form.ts";
import { putInLink } from "./link.ts";
import { short } from "./numbers.ts";
import { Player } from "./player.ts";
import { FILAMENTS } from "./presets.ts";
import { engine, type Failure, failureOf, type Started } from "./remote.ts";

/** A link or a case file asks before it takes more points than this. */
const POINTS_WITHOUT_ASKING = 1025 ** 2;
const SMALL_SIDE = 128;

function asksFirst(text: string): Promise<boolean> {
  const dialog = byId<HTMLDialogElement>("confirm");
  byId("confirm-text").textContent = text;
  dialog.returnValue = "";
  dialog.showModal();
  return new Promise((resolve) =>
    dialog.addEventListener("close", () => resolve(dialog.returnValue === "large"), { once: true }),
  );
}

/** Files set their own size, which the user has chosen by dropping them. */
async function withinReach(description: Case, largestSide: number): Promise<Case> {
  if (filesNamed(description).length > 0) return description;
  const { grid: asked } = description;
  const bare = hasVelocity(description) ? { grid: asked, flow: { stream: "0" } } : description;
  const { grid } = resolveCase({ ...bare, initial: "0" });
  const points = grid.nx * grid.ny;
  const question = `This case asks for a ${grid.nx} × ${grid.ny} grid, which takes about ${short((points * 50) / 2 ** 30, 2)} GiB of memory and may slow this computer.`;
  return points <= Math.min(POINTS_WITHOUT_ASKING, largestSide ** 2) || (await asksFirst(question))
    ? description
    : { ...description, grid: { ...asked, nx: SMALL_SIDE, ny: undefined } };
}

export class Runner {
  readonly player = new Player((failure) => this.#fail(failure));
  /** The decimal mark that each text file had to be told. */
  readonly decimals = new Map<string, string>();
  description = FILAMENTS;
  started?: Started;
  #draft = new Draft(FILAMENTS);
  /** The run file that the run continues. */
  #resumes?: string;
  /** The first end time that the run reached, and has since gone past. */
  #landing?: number;
  #largestSide = 0;
  #isLost = true;
  #changes: Promise<unknown> = Promise.resolve();

  /** A refused edit stays, and is tried again with the next. */
  edit(control: Control, text: string): Promise<boolean> {
    return this.#attempt(control.path, () => {
      this.#draft.edit(control, text);
      return this.#start(this.#draft.edition());
    });
  }

  /** Starts a case that the page has made. If it is refused, the form holds it, to be mended. */
  open(description: Case, path?: string, resumes?: string): Promise<boolean> {
    return this.#attempt(path, () => {
      this.#draft = new Draft(description);
      return this.#start(description, { resumes, isNew: true });
    });
  }

  /** Starts a case from outside the page, which may be of any size or not be one at all. */
  load(read: () => unknown, path?: string): Promise<boolean> {
    return this.#attempt(path, async () =>
      this.#start(await withinReach(Object(read()) as Case, this.#largestSide), { isNew: true }),
    );
  }

  /** Pending edits stay pending. */
  restart(): Promise<boolean> {
    return this.#attempt(undefined, async () => {
      const draft = this.#draft;
      await this.#start(this.description, { resumes: this.#resumes });
      if (draft.edited.length > 0) this.#draft = draft;
    });
  }

  discardEdits(): Promise<boolean> {
    return this.#attempt(undefined, () => {
      this.#draft = new Draft(this.description, this.started?.settings);
    });
  }

  /** Makes this the case's end time. The run goes on to it, or starts again if it is past. */
  async runTo(text: string): Promise<void> {
    const control = controlAt("until");
    const asked = control.change(text, this.description);
    if (this.started!.isCarried) return await this.#carryTo(control, text, asked);
    const { until } = resolveCase({ initial: "0", flow: { stream: "0" }, until: asked.until });
    if (until === undefined || until < this.player.time || this.player.isStopped) {
      await this.edit(control, text);
      return;
    }
    await this.#attempt(control.path, () => this.#moveEnd(until));
    this.player.play();
  }

  /** Only the velocities can say whether an end, which may be a date, lies beyond a run file's last frame. */
  async #carryTo(control: Control, text: string, asked: Case): Promise<void> {
    const resumes = this.#resumes;
    const goesOn =
      resumes !== undefined &&
      (await this.#attempt(control.path, () => this.#start(asked, { resumes })));
    if (!goesOn) await this.edit(control, text);
  }

  async toggle(): Promise<void> {
    if (this.player.isPlaying) return this.player.pause();
    await this.#makeRoom();
    this.player.play();
  }

  async step(): Promise<void> {
    await this.#makeRoom();
    this.player.step();
  }

  /** A run that has reached its end goes as far again. Velocities may not last so long, so that run starts anew. */
  async #makeRoom(): Promise<void> {
    const { started, player } = this;
    if (!started || !player.hasArrived) return;
    if (started.isCarried) await this.restart();
    else
      this.#moveEnd(
        Number((player.target + (this.#landing || player.target || 1)).toPrecision(15)),
      );
  }

  #moveEnd(until: number): void {
    if (
      this.player.hasArrived &&
      until > this.player.time &&
      this.player.time > this.started!.clock.time
    )
      this.#landing ??= this.player.time;
    this.description = { ...this.description, until };
    this.started!.settings.until = until;
    if (this.#draft.settings) this.#draft.base = this.description;
    this.player.target = until;
    this.#publish();
    showDraft(this.#draft, this.#largestSide);
  }

  /** Changes take turns. `path` is the control at fault, if an error names none. */
  #attempt(path: string | undefined, change: () => Promise<void> | void): Promise<boolean> {
    const result = this.#changes.then(async () => {
      clearErrors();
      let failure: Failure | undefined;
      try {
        if (this.#isLost) await this.#connect();
        await change();
      } catch (error) {
        failure = failureOf(error);
      }
      document.body.ariaBusy = null;
      byId("compiling").textContent = "";
      if (this.started) showDraft(this.#draft, this.#largestSide);
      if (failure?.code === "device-lost") this.#fail(failure);
      else if (failure) showError(failure.message, failure.setting, path);
      return failure === undefined;
    });
    this.#changes = result;
    return result;
  }

  async #connect(): Promise<void> {
    const onLost = proxy((why: string) =>
      this.#fail({ code: "device-lost", message: `The GPU device was lost (${why}).` }),
    );
    const { hasWebGpu, largestSide } = await engine.connect(navigator.gpu !== undefined, onLost);
    byId("no-webgpu").hidden = hasWebGpu;
    this.#largestSide = largestSide;
    this.#isLost = false;
  }

  async #start(
    description: Case,
    { resumes, isNew = false }: { resumes?: string; isNew?: boolean } = {},
  ) {
    document.body.ariaBusy = "true";
    const onCompile = proxy((done: number, total: number) => {
      byId("compiling").textContent = done < total ? `Compiling kernels: ${done} of ${total}` : "";
    });
    const options = { compares: isChecked("compare"), resumes };
    const started = await engine.start(description, options, onCompile);
    const { backend, name, software } = started.adapter;
    // A run on the page always has an end, and its exports must have the same one.
    this.description =
      started.settings.until === undefined
        ? { ...description, until: (started.settings.until = started.clock.time + 1) }
        : description;
    [this.started, this.#resumes, this.#landing] = [started, resumes, undefined];
    this.#draft = new Draft(this.description, started.settings);
    byId("failure").hidden = true;
    byId("adapter").textContent =
      backend === "cpu" ? name : `WebGPU · ${name}${software ? " (software)" : ""}`;
    if (isNew) showWhole();
    offerQuantities(started, isNew);
    this.#publish();
    this.player.begin(started);
    this.player.play();
  }

  #publish(): void {
    const { description } = this;
    const decimal = filesNamed(description)
      .map((name) => this.decimals.get(name))
      .find(Boolean);
    const command = commandOf(description, { resumes: this.#resumes, decimal });
    byId("command").textContent = command;
    byId("command-note").textContent = [
      command.startsWith("isoarea run case.json") &&
        "Flags cannot say all of this case, so download the case file too.",
      this.#landing !== undefined &&
        `This run first ended at t = ${short(this.#landing, 4)}, which may have cut one step short. The command does not stop there, so its result may differ by the scheme's own error.`,
    ]
      .filter(Boolean)
      .join(" ");
    byId<HTMLInputElement>("target").placeholder = this.#draft.textOf(controlAt("until"));
    putInLink(description);
  }

  #fail({ message, code }: Failure): void {
    this.player.stop();
    // Any other failure may have been the device's, so a restart takes a new one.
    const isOfCase = code === "blow-up" || code === "bad-input";
    this.#isLost ||= !isOfCase;
    const advice = isOfCase
      ? "Changing a setting starts it again."
      : "A smaller grid may help if it happens again.";
    byId("failure-text").textContent = `${message} ${advice}`;
    byId("failure").hidden = false;
  }
}
