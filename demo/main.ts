/** Wires the page together. */
import type { Case } from "isoarea";
import { steer } from "./page/camera.ts";
import { byId, copiesOnClick } from "./page/dom.ts";
import { offerDownloads } from "./page/downloads.ts";
import { acceptFiles, type FileChoice } from "./page/files.ts";
import { buildForm, showError } from "./page/form.ts";
import { caseInLink } from "./page/link.ts";
import { canvases, locate } from "./page/panes.ts";
import { OPENING, Runner } from "./page/runner.ts";
import { offerViews } from "./page/views.ts";

const runner = new Runner();
const { player } = runner;
const restart = (): Promise<boolean> => runner.change((description) => description);
const toggle = (): void => (player.isPlaying ? player.pause() : player.play());

/** A linked or dropped case that is waiting for its file. */
let waiting: Case | undefined;

function choiceIn(description: Case | undefined, name: string): FileChoice | undefined {
  const initial = description?.initial;
  return typeof initial === "object" &&
    initial !== null &&
    "file" in initial &&
    initial.file === name
    ? initial
    : undefined;
}

async function load(read: () => unknown, path?: string): Promise<void> {
  const hasStarted = await runner.load(() => (waiting = read() as Case), path);
  if (hasStarted) waiting = undefined;
  if (runner.started) return;
  // The page should not be empty, but the reason must stay in view.
  const error = document.querySelector(".error:not(:empty)");
  const [message, isAboutFile] = [error?.textContent, error?.id === "file-error"];
  await runner.change(() => OPENING);
  if (message)
    showError(`The link's case did not start. ${message}`, isAboutFile ? "file" : undefined);
}

buildForm(
  (control, text) =>
    void runner.change(
      (description, started) => control.change(text, description, started!.settings),
      control.path,
    ),
);
acceptFiles({
  wanted: (name) => choiceIn(waiting, name),
  onField: (initial) =>
    runner.change((description, started) => {
      if (choiceIn(waiting, initial.file)) return { ...waiting, initial };
      // A fixed step would not suit the file's own grid.
      return {
        ...description,
        initial,
        grid: { ...description.grid, nx: undefined, ny: undefined },
        dt: undefined,
        cfl: started?.settings.cfl ?? 0.3,
      };
    }, "file"),
  onCase: (description) => load(() => description, "file"),
});
offerDownloads(player, () => runner.description);
offerViews((view) => (view === "flow" ? player.redraw() : player.pause()));
steer(canvases, { locate, onMove: () => player.redraw(), onPoint: (place) => player.point(place) });
copiesOnClick("copy-link", () => location.href);
copiesOnClick("copy-command", () => byId("command").textContent);

byId("play").addEventListener("click", toggle);
byId("step").addEventListener("click", () => player.step());
byId("reset").addEventListener("click", () => void restart().then(() => player.pause()));
byId("restart").addEventListener("click", restart);
byId("compare").addEventListener("change", restart);
for (const id of ["contours", "exact"]) byId(id).addEventListener("change", () => player.redraw());
byId("run-to").addEventListener("submit", async (event) => {
  event.preventDefault();
  const { value, placeholder } = byId<HTMLInputElement>("target");
  const target = value.trim() === "" ? (runner.started?.settings.until ?? 1) : Number(value);
  const isValid = Number.isFinite(target) && target >= 0;
  byId("target-error").textContent = isValid
    ? ""
    : `Give a time of 0 or more, such as ${placeholder || 1}.`;
  if (isValid && (target >= player.time || (await restart()))) player.play(target);
});
addEventListener("keydown", (event) => {
  if (
    event.key !== " " ||
    byId("flow").hidden ||
    !(event.target === document.body || event.target instanceof HTMLCanvasElement)
  )
    return;
  event.preventDefault();
  toggle();
});
new ResizeObserver(() => player.redraw()).observe(byId("stage"));

const loadLink = (): Promise<void> => load(() => caseInLink() ?? OPENING);
addEventListener("hashchange", loadLink);
void loadLink();
