/** Holds the present case, and replaces it only with one that starts. */
import { proxy } from "comlink";
import { type Case, resolveCase } from "isoarea";
import { byId, short } from "./dom.ts";
import { clearErrors, showCase, showError } from "./form.ts";
import { commandOf, putInLink } from "./link.ts";
import { Player } from "./player.ts";
import { engine, type Failure, failureOf, type Started } from "./remote.ts";

/** The paper's flow and method on a finer grid: the unprojected side ripples within seconds. */
export const OPENING: Case = {
  preset: "paper",
  grid: { nx: 49 },
  cfl: 0.3,
  until: 2.4,
  projection: { method: "relabel", every: 10 },
};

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

export class Runner {
  readonly player = new Player((failure) => this.#fail(failure));
  description = OPENING;
  started?: Started;
  #largestSide = 0;
  #isLost = true;
  #changes: Promise<unknown> = Promise.resolve();

  /** Changes take turns, so that each builds on the last that worked. `path` is the control at fault if one does not. */
  change(
    edit: (description: Case, started?: Started) => Case | Promise<Case>,
    path?: string,
  ): Promise<boolean> {
    const result = this.#changes.then(async () => {
      clearErrors();
      try {
        if (this.#isLost) await this.#connect();
        await this.#start(await edit(this.description, this.started));
        return true;
      } catch (error) {
        const failure = failureOf(error);
        if (failure.code === "device-lost") this.#fail(failure);
        else showError(failure.message, path, failure.setting);
        return false;
      } finally {
        document.body.ariaBusy = null;
      }
    });
    this.#changes = result;
    return result;
  }

  /** Starts a case from outside the page, which may be of any size or not be one at all. */
  load(read: () => unknown, path?: string): Promise<boolean> {
    return this.change(async () => {
      const description = read() as Case;
      const { grid } = resolveCase({ ...description, initial: "0" });
      const [points, side] = [grid.nx * grid.ny, this.#largestSide];
      const question = `This case asks for a ${grid.nx} × ${grid.ny} grid, which takes about ${short((points * 50) / 2 ** 30, 2)} GiB of memory and may slow this computer.`;
      const isFine =
        points <= Math.min(POINTS_WITHOUT_ASKING, side * side) || (await asksFirst(question));
      return isFine
        ? description
        : { ...description, grid: { ...description.grid, nx: SMALL_SIDE, ny: undefined } };
    }, path);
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

  async #start(description: Case): Promise<void> {
    document.body.ariaBusy = "true";
    const onCompile = proxy((done: number, total: number) => {
      byId("compiling").textContent = done < total ? `Compiling kernels: ${done} of ${total}` : "";
    });
    const started = await engine.start(
      description,
      byId<HTMLInputElement>("compare").checked,
      onCompile,
    );
    const { backend, name, software } = started.adapter;
    [this.description, this.started] = [description, started];
    byId("failure").hidden = true;
    byId("adapter").textContent =
      backend === "cpu" ? name : `WebGPU · ${name}${software ? " (software)" : ""}`;
    byId("command").textContent = commandOf(description);
    byId<HTMLInputElement>("target").placeholder = short(started.settings.until ?? 1);
    putInLink(description);
    showCase(started.settings, description, this.#largestSide);
    this.player.begin(started);
    this.player.play();
  }

  #fail({ message, code }: Failure): void {
    this.player.stop();
    // Any failure but a blow-up may have been the device's, so a restart takes a new one.
    this.#isLost ||= code !== "blow-up";
    const advice =
      code === "blow-up"
        ? "Changing a setting starts it again."
        : "A smaller grid may help if it happens again.";
    byId("failure-text").textContent = `${message} ${advice}`;
    byId("failure").hidden = false;
  }
}
