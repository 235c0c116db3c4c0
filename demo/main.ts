/** Wires the page together. */
import { steer } from "./page/camera.ts";
import { watchDisplay } from "./page/display.ts";
import { byId, copiesOnClick, onThemeChange } from "./page/dom.ts";
import { offerDownloads } from "./page/downloads.ts";
import { Inbox } from "./page/files.ts";
import { buildForm } from "./page/form.ts";
import { caseInLink } from "./page/link.ts";
import { canvases, locate, shownRange } from "./page/panes.ts";
import { FILAMENTS, PAPER_COMPARISON } from "./page/presets.ts";
import { offerPreview } from "./page/preview-view.ts";
import { failureOf } from "./page/remote.ts";
import { Runner } from "./page/runner.ts";
import { offerViews } from "./page/views.ts";

const runner = new Runner();
const inbox = new Inbox(runner);
const { player } = runner;
const redraw = (): void => player.redraw();

buildForm(
  (control, text) => void runner.edit(control, text),
  (preset) => void runner.open({ preset }),
);
offerDownloads(runner);
offerPreview();
offerViews((view) => (view === "flow" ? redraw() : player.pause()));
watchDisplay(() => player.recaption(), shownRange);
steer(canvases, { locate, onMove: redraw, onPoint: (place) => player.point(place) });
copiesOnClick("copy-link", () => location.href);
copiesOnClick("copy-command", () => byId("command").textContent);

const clicks = {
  "open-filaments": () => runner.open(FILAMENTS),
  "open-paper": () => runner.open(PAPER_COMPARISON),
  play: () => runner.toggle(),
  step: () => runner.step(),
  reset: () => runner.restart().then(() => player.pause()),
  restart: () => runner.restart(),
  discard: () => runner.discardEdits(),
};
for (const [id, act] of Object.entries(clicks)) byId(id).addEventListener("click", act);
byId("compare").addEventListener("change", clicks.restart);
byId("run-to").addEventListener("submit", async (event) => {
  event.preventDefault();
  if (!runner.started) return;
  const { value, placeholder } = byId<HTMLInputElement>("target");
  try {
    await runner.runTo(value.trim() || placeholder);
  } catch (error) {
    byId("target-error").textContent = failureOf(error).message;
  }
});
addEventListener("keydown", (event) => {
  if (
    event.key !== " " ||
    byId("flow").hidden ||
    !(event.target === document.body || event.target instanceof HTMLCanvasElement)
  )
    return;
  event.preventDefault();
  void runner.toggle();
});
new ResizeObserver(redraw).observe(byId("panes"));
onThemeChange(redraw);

const loadLink = (): Promise<void> => inbox.load(() => caseInLink() ?? FILAMENTS);
addEventListener("hashchange", loadLink);
void loadLink();
