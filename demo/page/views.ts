/** The paper and benchmark views, and the switch between views. */
import { proxy } from "comlink";
import { type BenchmarkReport, tabulateBenchmark } from "isoarea";
import { byId, copiesOnClick, element, fillTable } from "./dom.ts";
import { offerManual, showManual } from "./manual.ts";
import { short } from "./numbers.ts";
import { engine, failureOf } from "./remote.ts";

const FIGURE_TEXTS = [
  "The initial field and the flow",
  "The area inside each contour",
  "The four fields at the end",
];

async function showPaper(): Promise<void> {
  const status = byId("paper-status");
  if (byId("paper-figures").childElementCount > 0 || status.ariaBusy === "true") return;
  Object.assign(status, { textContent: "Running each of the paper's variants…", ariaBusy: "true" });
  try {
    const { rows, figures } = await engine.paper();
    const cells = rows.map(({ run, quantity, paper, ours, agrees }) => [
      run,
      quantity,
      paper.replace(/^-/, "−"),
      short(ours),
      agrees ? "" : "differs",
    ]);
    fillTable(byId("paper-table"), ["Run", "Quantity", "Paper", "Here", ""], cells);
    const images = figures.map((svg, i) =>
      element("img", {
        src: URL.createObjectURL(new Blob([svg], { type: "image/svg+xml" })),
        alt: `Figure ${i + 1}. ${FIGURE_TEXTS[i]}`,
      }),
    );
    byId("paper-figures").replaceChildren(...images);
    status.textContent = "";
  } catch (error) {
    status.textContent = failureOf(error).message;
  }
  status.ariaBusy = "false";
}

function offerBenchmark(): void {
  const [run, stop, copy] = ["bench-run", "bench-stop", "bench-copy"].map((id) =>
    byId<HTMLButtonElement>(id),
  );
  const status = byId("bench-status");
  let text = "";
  copiesOnClick("bench-copy", () => text);
  run.addEventListener("click", async () => {
    const rows: BenchmarkReport["rows"] = [];
    const onRow = proxy((row: BenchmarkReport["rows"][number]) => {
      rows.push(row);
      const [header, ...cells] = tabulateBenchmark(rows);
      fillTable(byId("bench-table"), header, cells);
    });
    const stopped = new Promise<void>((resolve) =>
      stop.addEventListener("click", () => resolve(), { once: true }),
    );
    run.disabled = copy.disabled = true;
    stop.disabled = false;
    status.textContent = "Running…";
    try {
      const report = await engine.benchmark(
        byId<HTMLSelectElement>("bench-sizes").value.split(",").map(Number),
        onRow,
        proxy(() => stopped),
      );
      const caveat = report.adapter.software
        ? " It runs on the CPU, so these times say nothing about a hardware GPU."
        : "";
      status.textContent = `Adapter: ${report.adapter.name}.${caveat}`;
      const [header, ...body] = tabulateBenchmark(report.rows);
      const lines = [header, header.map(() => "---"), ...body].map(
        (cells) => `| ${cells.join(" | ")} |`,
      );
      text = ["isoarea benchmark", status.textContent, navigator.userAgent, "", ...lines].join(
        "\n",
      );
      copy.disabled = false;
    } catch (error) {
      status.textContent = failureOf(error).message;
    }
    run.disabled = false;
    stop.disabled = true;
  });
}

export function showView(view: "flow" | "preview" | "manual"): void {
  const tab = document.querySelector<HTMLButtonElement>(`header [data-view="${view}"]`)!;
  tab.hidden = false;
  if (tab.ariaPressed !== "true") tab.click();
}

export function offerViews(onSwitch: (view: string) => void): void {
  offerBenchmark();
  offerManual(() => showView("manual"));
  const tabs = [...document.querySelectorAll<HTMLButtonElement>("header nav button")];
  for (const tab of tabs) {
    tab.addEventListener("click", () => {
      for (const other of tabs) {
        other.ariaPressed = String(other === tab);
        byId(other.dataset.view!).hidden = other !== tab;
      }
      // The other views would wait for the benchmark.
      if (tab.dataset.view !== "bench") byId("bench-stop").click();
      onSwitch(tab.dataset.view!);
      if (tab.dataset.view === "paper") void showPaper();
      if (tab.dataset.view === "manual") void showManual();
    });
  }
}
