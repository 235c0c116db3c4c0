import { readFileSync, writeFileSync } from "node:fs";
import { decode } from "fast-png";
import { afterAll, afterEach, beforeAll, describe, expect, onTestFinished, test } from "vitest";
import { FILAMENTS } from "../../demo/page/presets.ts";
import { createSolver, openDataset } from "../../src/index.ts";
import { openSite } from "../support/browser.ts";
import { blob, difference, fieldOf, gridOf, largestGap } from "../support/fields.ts";
import { classic, counting, hdf5, npy } from "../support/files.ts";
import { workplace } from "../support/process.ts";
import { line, tabled } from "../support/velocities.ts";
import { driverOf, hasColour, soon } from "./driver.ts";

const site = await openSite();
afterAll(site.close);
const { path, json } = workplace();
const PAPER = { preset: "paper", until: 0.3 };
const NO_GPU = { env: { ...process.env, VK_ICD_FILENAMES: "/none" } };
/** The layout is a laptop's, but there are a quarter as many pixels to paint. */
const LAPTOP = { viewport: { width: 1280, height: 720 }, deviceScaleFactor: 0.5 };

async function visit(description?, options = {}) {
  const { page, complaints } = await site.visit(description, { ...LAPTOP, ...options });
  onTestFinished(async () => {
    await page.close();
    expect(complaints).toEqual([]);
  });
  return driverOf(page, path);
}

const valuesIn = async (bytes) => (await openDataset(bytes)).read().values;
const isYellowSomewhere = (pixels) => hasColour(pixels, [253, 231, 37]);

test("it opens on a flow map beside the plain run, and a thousandfold zoom still resolves", async () => {
  const { page, shows, click, save, open, picture } = await visit();
  await shows("#rate", /\d steps\/s/);
  await shows("#adapter", /^WebGPU/);
  await shows("#panes", /No projection.*Flow map/s);
  await page.keyboard.press("Space");
  await shows("#play", "Play");

  // A steady saddle at the centre squeezes sin 2y into stripes e⁻⁷ as wide, far inside one cell.
  await page.getByLabel("Full speed").check();
  await page.setViewportSize({ width: 1100, height: 720 });
  await open({
    ...FILAMENTS,
    grid: { ...FILAMENTS.grid, nx: 32 },
    initial: "sin(2*y)",
    flow: { stream: "sin(x)*sin(y)" },
    until: 7,
  });
  await page.locator("#zoom-in").click({ clickCount: 5 });
  await shows("#zoom", "× 1024");
  const hasBothEnds = (pixels) => hasColour(pixels, [103, 0, 31]) && hasColour(pixels, [5, 48, 97]);
  await expect.poll(async () => hasBothEnds(await picture("#pane-plain")), soon).toBe(false);
  await shows("#density", /Flow map, (4|16) samples a pixel/);
  expect(hasBothEnds(await picture())).toBe(true);

  const canvas = page.locator("#pane-main canvas");
  await canvas.hover({ position: { x: 120, y: 80 } });
  await shows("#probe", /\|/);
  const probed = (await page.locator("#probe").innerText()).replaceAll("−", "-");
  const [, y, , value] = probed.match(/-?\d[\d.]*(?:e-\d+)?/g)!.map(Number);
  // On the line x = π, tan((y − π)/2) shrinks as e⁻ᵗ.
  const start = 2 * Math.atan(Math.tan((y - Math.PI) / 2) * Math.exp(7));
  expect(Math.abs(value - Math.sin(2 * start))).toBeLessThan(0.03);

  await save("Run file", "map.nc");
  expect(await json("resume map.nc --until 7.1", NO_GPU)).toMatchObject({ projectedBy: "map" });

  await click("The paper’s comparison");
  await shows("#pane-main b", "Relabelled every 10 steps");
  await click("Reset");
  await shows("#time", /step 0$/);
  await canvas.press("+");
  await shows("#probe", /ω\(0.5, 0.5\) = 0.06005\s+\|\s+0.06005/);
  await click("Step");
  await shows("#time", /step 1$/);
  expect(isYellowSomewhere(await picture())).toBe(true);
});

test("a link restores its case, whose result is the command line's, and every download reads back, even with no GPU", async () => {
  const { page, shows, save, type } = await visit({ ...PAPER, scheme: "central" });
  await shows("#time", /step/);
  await type("Interval", "5");
  await shows("#pane-main b", /every 5 steps/);
  await page.getByRole("button", { name: "Record video" }).click();
  await shows("#time", /step [1-9]\d/);
  await page.getByLabel("Full speed").check();
  await shows("#time", /step 100$/);
  expect((await save("Stop and save video", "run.webm")).subarray(0, 40).includes("webm")).toBe(
    true,
  );
  const field = await valuesIn(await save("Field", "page.npy"));

  await page.reload();
  await page.getByLabel("Full speed").check();
  await shows("#time", /step 100$/);
  expect(await page.getByLabel("Scheme", { exact: true }).inputValue()).toBe("central");
  expect(difference(await valuesIn(await save("Field", "again.npy")), field)).toBe("none");
  expect(isYellowSomewhere(decode(await save("Picture", "page.png")).data)).toBe(true);

  await save("Case file", "case.json");
  await save("Run file", "page.nc");
  const command = (await page.locator("#command").innerText()).replace("isoarea ", "");
  const [resumed, whole] = await Promise.all([
    json("resume page.nc --until 0.6", NO_GPU),
    json("run case.json --until 0.6"),
    json(`${command} --out line.npy`),
  ]);
  expect(largestGap(await valuesIn(readFileSync(path("line.npy"))), field)).toBeLessThan(1e-5);
  expect([resumed.steps, resumed.enstrophy]).toEqual([200, expect.closeTo(whole.enstrophy, 6)]);
  expect(resumed.adapter.backend).toBe("cpu");
});

test("a reset in mid-run gives the initial field, and the benchmark gives times and stops when it is left", async () => {
  const { page, shows, save } = await visit({ ...PAPER, until: 100, projection: "none" });
  await page.getByLabel("Full speed").check();
  await shows("#time", /step [1-9]/);
  // The click comes just before a frame, which then asks for steps while the new run is starting.
  await page.evaluate(() => {
    const usual = requestAnimationFrame;
    window.requestAnimationFrame = (frame) => {
      window.requestAnimationFrame = usual;
      document.getElementById("reset")!.click();
      return window.setTimeout(frame);
    };
  });
  await shows("#time", /step 0$/);
  const field = await valuesIn(await save("Field", "reset.npy"));
  expect(field[10 * 21 + 15]).toBe(1);
  expect(field[8 * 21 + 14]).toBeCloseTo(blob(0.45, 0.4), 6);

  await page.getByRole("button", { name: "Benchmark" }).click();
  await page.getByRole("button", { name: "Run", exact: true }).click();
  await shows("#bench-table", /copy\s+256\s+[\d.]+\s+\d+%\s+8\s+100%/);
  await page.getByRole("button", { name: "Flow", exact: true }).click();
  await page.getByRole("button", { name: "Step", exact: true }).click();
  await shows("#time", /step 1$/);
  expect(await page.locator("#bench-status").textContent()).toBe("The benchmark was stopped.");
});

test("a blow-up and a lost device are explained, a restart works, and 100 changes leak no buffers", async () => {
  const { page, shows, save, type } = await visit({ ...PAPER, dt: 0.05, until: 100 });
  await shows("#failure", /blew up by t = .*CFL number/);
  const [worker] = page.workers();
  await worker.evaluate(() => {
    const [scope, { createBuffer }, { destroy }] = [
      globalThis as any,
      GPUDevice.prototype,
      GPUBuffer.prototype,
    ] as any[];
    scope.live = new Set();
    GPUDevice.prototype.createBuffer = function (descriptor) {
      const buffer = createBuffer.call((scope.device = this), descriptor);
      return (scope.live.add(buffer), buffer);
    };
    GPUBuffer.prototype.destroy = function () {
      return (scope.live.delete(this), destroy.call(this));
    };
  });
  const settled = async (until) => {
    await type(/^End time$/, String(until));
    await shows("#command", `--until ${until} `);
    await shows("#time", `t = ${until} `);
    await page.getByRole("button", { name: "Reset" }).click();
    await shows("#time", /step 0$/);
    // The engine takes calls in turn, so once this one is answered it has finished the frame.
    await save("Field", "fence.npy");
    return worker.evaluate(() => (globalThis as any).live.size);
  };
  await type(/^Step$/, "0.003");
  const before = await settled(0.003);
  await page.evaluate(() => {
    const scheme = document.querySelector<HTMLSelectElement>("#set-scheme")!;
    for (let i = 0; i < 100; i++) {
      scheme.value = i % 2 === 0 ? "central" : "arakawa";
      scheme.dispatchEvent(new Event("change"));
    }
  });
  expect(await settled(0.006)).toBe(before);

  await worker.evaluate(() => (globalThis as any).device.destroy());
  await shows("#failure", /device was lost/);
  await page.getByRole("button", { name: "Restart" }).click();
  await shows("#time", /step 2$/);
  expect(await page.locator("#failure").isHidden()).toBe(true);
});

test("a link to 2048² asks first, and then runs while the page stays responsive", async () => {
  const { page, shows, picture } = await visit({
    preset: "paper",
    grid: { nx: 2048 },
    dt: 5e-5,
    until: 1e-4,
    projection: "none",
  });
  await shows("#confirm", /2048 × 2048/);
  await page.getByRole("button", { name: "Run it as it is" }).click();
  // The page answers while the grid is still being set up.
  await expect.poll(() => page.evaluate(() => document.body.ariaBusy), soon).toBe("true");
  await shows("#time", /step 2$/);
  expect(isYellowSomewhere(await picture())).toBe(true);
});

test("with no WebGPU, a phone's page says how to get it, and runs on the CPU; a broken link is explained", async () => {
  const { page, shows, picture } = await visit(
    { preset: "<i>papre" },
    { webgpu: false, viewport: { width: 375, height: 700 }, deviceScaleFactor: 1 },
  );
  await shows("#no-webgpu", /current Chrome/);
  await shows("#set-preset-error", /Unknown preset "<i>papre"/);
  await shows("#adapter", /CPU/);
  await shows("#time", /step [1-9]/);
  expect(hasColour(await picture(), [103, 0, 31])).toBe(true);
  expect(await page.evaluate(() => document.documentElement.scrollWidth)).toBe(375);

  const { x, y, width, height } = (await page.locator("#pane-main canvas").boundingBox())!;
  const session = await page.context().newCDPSession(page);
  const fingers = (gap) =>
    [-1, 1].map((side, id) => ({ id, x: x + width / 2 + side * gap, y: y + height / 2 }));
  await session.send("Input.dispatchTouchEvent", { type: "touchStart", touchPoints: fingers(20) });
  await session.send("Input.dispatchTouchEvent", { type: "touchMove", touchPoints: fingers(60) });
  await expect.poll(() => page.locator("#panes").getAttribute("class")).toContain("zoomed");
});

// These are about the page, so they share one, and run on the CPU, which compiles nothing.
describe("on one page", () => {
  let app: ReturnType<typeof driverOf>;
  let complaints: string[];
  beforeAll(async () => {
    const opened = await site.visit(PAPER, {
      ...LAPTOP,
      webgpu: false,
    });
    [app, complaints] = [driverOf(opened.page, path), opened.complaints];
    await app.page.getByLabel("Full speed").check();
    return () => opened.page.close();
  });
  afterEach(() => {
    if (complaints.length > 0) throw new Error(complaints.splice(0).join("\n"));
  });

  const TORUS = { nx: 16, lx: 2 * Math.PI, boundary: "periodic" };
  const WAVES = "sin(x)*cos(y) + 0.3*cos(2*x)";
  const placed = (xs, ys, fields, names = ["x", "y"], more = {}) =>
    classic({ [names[1]]: ys.length, [names[0]]: xs.length }, [
      ...[xs, ys].map((values, axis) => ({ name: names[axis], dims: [names[axis]], values })),
      ...Object.entries(fields).map(([name, f]) => ({
        name,
        dims: names.toReversed(),
        values: tabled(xs, ys, f),
        ...more,
      })),
    ]);
  /** The largest gaps between the page's field, and those that its command and its case file give. */
  const exportGaps = async () => {
    const shown = await valuesIn(await app.save("Field", "shown.npy"));
    await app.save("Case file", "shown.json");
    const command = (await app.text("#command"))
      .replace(/^isoarea | --out \S+$/g, "")
      .replaceAll("'", '"');
    await Promise.all(
      [command, "run shown.json"].map((words, i) => json(`${words} --backend cpu --out ${i}.npy`)),
    );
    const known = (values) => values.map((value) => (Number.isNaN(value) ? -9 : value));
    return Promise.all(
      [0, 1].map(async (i) =>
        largestGap(known(await valuesIn(readFileSync(path(`${i}.npy`)))), known(shown)),
      ),
    );
  };

  test("a dropped field is asked about, starts on the defaults, and exports the domain and the end that are on the screen", async () => {
    const { page, shows, click, type, drop, open, text } = app;
    await open({ ...PAPER, until: 0.003 });
    const xs = line(16, 10, 40);
    await drop({ "eddy.nc": placed(xs, xs, { q: (x, y) => blob(x / 50, y / 50) }) });
    await shows("#file-roles", /What is it\?/i);
    await click("Run as vorticity");
    await shows(
      "#command",
      /^isoarea run --model euler --initial eddy.nc --var q --until 30 --out/,
    );
    expect(await page.locator("#set-grid-lx").inputValue()).toBe("32");
    expect(await page.locator("#set-scheme").inputValue()).toBe("upwind9");

    await click("Your file");
    await click("Run as a tracer");
    await shows("#pane-main b", "Flow map");
    await type("Domain", "60");
    await shows("#command", /--domain 60/);
    await shows("#time", /^t = 1 /);
    await page.getByLabel("t =").fill("0.25");
    await click("Run to");
    await shows("#time", /^t = 0.25 /);
    expect(await page.locator("#set-grid-lx").inputValue()).toBe("60");
    expect(Math.max(...(await exportGaps()))).toBeLessThan(1e-12);

    await click("Play");
    await shows("#time", /^t = 0.5 /);
    expect([
      await text("#command"),
      await text("#command-note"),
      decodeURIComponent(page.url()),
    ]).toEqual(
      [/--until 0.5/, /first ended at t = 0.25/, /"until":0.5/].map((part) =>
        expect.stringMatching(part),
      ),
    );
  });

  test("refused edits stay until they run: β before its boundary, a typo, and shift before its level", async () => {
    const { page, shows, click, type, open } = app;
    await open({
      grid: TORUS,
      initial: WAVES,
      flow: { model: "qg" },
      projection: "relabel",
      until: 0.1,
    });
    await type(/^β$/, "2");
    await shows("#pending", /Not yet in the run: β/);
    await page.getByLabel("Boundary").selectOption("periodic,wall");
    await shows("#command", /periodic,wall .*--beta 2/);

    await type("Initial field", "sin(<img src=x onerror=alert(1)>");
    await shows("#set-initial-error", /column 5.*<img src=x/s);
    await page.locator("#set-scheme").selectOption("upwind5");
    await shows("#pending", /Initial field.*Scheme/);
    expect(await page.getByLabel("Initial field").inputValue()).toContain("<img");
    await type("Initial field", "2 + sin(x)");
    await shows("#command", /'2 \+ sin\(x\)'.*upwind5/);
    await type(/^β$/, "oops");
    await shows("#set-flow-beta-error", /oops/);
    await click("Discard");
    await expect.poll(() => page.locator("#set-flow-beta").inputValue()).toBe("2");

    await open({ ...PAPER, until: 0.006 });
    await page.locator("#set-projection").selectOption("shift");
    await shows("#set-projection-level-error", /Choose a level in between/);
    await page.locator("#set-projection-level").fill("0.5");
    await page.keyboard.press("Enter");
    await shows("#command", /--projection shift .*--level 0.5/);
    expect(await page.locator("#pending").isHidden()).toBe(true);
  });

  test("a dropped run file resumes, bit for bit", async () => {
    const { page, shows, click, save, drop } = app;
    writeFileSync(path("start.npy"), npy([...fieldOf(gridOf(16), blob)], [16, 16]));
    const { steps } = await json(
      "run --initial start.npy --model euler --until 2 --backend cpu --out early.nc",
    );
    await drop({ "early.nc": readFileSync(path("early.nc")) });
    await shows("#time", `t = 2 · step ${steps}`);
    await page.getByLabel("t =").fill("3");
    await click("Run to");
    await shows("#time", /^t = 3 /);
    await shows("#command", /^isoarea resume early.nc --until 3$/);
    await json("resume early.nc --until 3 --out late.npy");
    const shown = await valuesIn(await save("Field", "resumed.npy"));
    expect(difference(shown, await valuesIn(readFileSync(path("late.npy"))))).toBe("none");
    await page.locator("#set-scheme").selectOption("upwind5");
    await shows("#command", /^isoarea run .*--initial early.nc --var initial .*upwind5/);
  });

  test("only values that the exact flow cannot reach are painted as false", async () => {
    const { page, shows, open, picture, text } = app;
    const bar = () => page.locator("#colour-bar").getAttribute("aria-label");
    const isMarked = async (pane) => {
      const pixels = await picture(pane);
      return [
        [255, 79, 184],
        [232, 36, 15],
        [0, 224, 208],
        [255, 196, 0],
      ].some((mark) => hasColour(pixels, mark));
    };
    await open({ preset: "paper" });
    expect([await isMarked("#pane-plain"), await bar()]).toEqual([
      true,
      expect.stringContaining("false extrema"),
    ]);

    // This peak lies between the grid's points, where the field is under 0.5.
    await open({
      grid: { nx: 8 },
      initial: "exp(-80*((x-0.5)^2 + (y-0.5)^2))",
      flow: { stream: "0" },
      until: 0.1,
    });
    expect([await isMarked("#pane-main"), await bar()]).toEqual([
      false,
      expect.stringMatching(/to (?:1|0.99\d?),/),
    ]);

    const channel = { ...TORUS, boundary: ["periodic", "wall"] };
    await open({
      grid: channel,
      initial: "0.1*sin(x)*sin(y/2) + 0.3*exp(-(x-3)^2-(y-3)^2)",
      flow: { model: "qg", beta: 5 },
      until: 2,
    });
    expect([await isMarked("#pane-plain"), await bar()]).toEqual([
      false,
      expect.not.stringContaining("false"),
    ]);
    await page.getByLabel("Draw").first().selectOption("Potential vorticity q");
    await expect.poll(bar).toMatch(/^Colours of q from \S+ to 31.4, and false/);

    await open({ grid: TORUS, flow: { model: "euler", forcing: "3*sin(y)", drag: 0.1 }, until: 1 });
    await shows("#pane-main figcaption", /ω from −2.85 to 2.85\s+energy/);
    expect([await isMarked("#pane-main"), await bar()]).toEqual([
      false,
      "Colours of ω from −3 to 3",
    ]);
    expect(await text("#flow")).not.toMatch(/area error|drift/i);
  });

  test("captions give the error against the exact solution or the energy drift, and a level set its contour and area", async () => {
    const { shows, open, picture } = app;
    using solver = await createSolver({ preset: "paper", backend: "cpu" });
    await solver.advanceTo();
    await open({ preset: "paper" });
    await shows(
      "#pane-main figcaption",
      new RegExp(`against exact ${Number((await solver.exactError()).l1.toPrecision(2))}$`),
    );
    await open({ preset: "merger", grid: { nx: 16 }, until: 1 });
    for (const pane of ["#pane-main", "#pane-plain"])
      await shows(pane, /area error .*energy drift −?\d/s);

    await open({ preset: "vortex-level-set", grid: { nx: 33 }, until: 0.5 });
    await shows("#pane-plain", /area inside ω = 0: 0.0[67]\d*, at first 0.0[67]/);
    await shows("#pane-main", /area inside ω = 0: (0.0[67]\d*), at first \1\s/);
    expect(hasColour(await picture(), [0, 0, 0])).toBe(true);
  });

  test("layers, tracers and the rest can be drawn, in chosen colours; plots have hover values and CSV", async () => {
    const { page, shows, save, type, open } = app;
    const description = {
      grid: TORUS,
      initial: `${WAVES}; 5*cos(y)`,
      flow: { model: "qg", depths: [1, 1], deformationRadius: 1 },
      tracers: { dye: "7 + sin(x)" },
      until: 0.2,
    };
    await open(description);
    const barShows = (pattern) =>
      expect
        .poll(() => page.locator("#colour-bar").getAttribute("aria-label"), soon)
        .toMatch(pattern);
    await barShows(/dye from 6 to 8/);
    for (const [quantity, symbol] of [
      ["psi", "ψ"],
      ["ftle", "FTLE"],
      ["difference from plain", "Δω"],
      ["omega", "ω"],
    ]) {
      await page.locator("#quantity").selectOption(quantity);
      await barShows(`of ${symbol} from`);
    }
    await page.locator("#layer").selectOption("2");
    await barShows(/ω from −5 to 5/);
    await page.locator("#colours").selectOption("fixed");
    await type("Ends", "3, 1");
    await shows("#colour-range-error", /lowest first/);
    await type("Ends", "-2, 7");
    await barShows(/ω from −2 to 7$/);
    expect((await save("Field", "layers.npy")).includes("(2, 16, 16)")).toBe(true);

    await type("Drag", "0.5");
    await shows("#plots", /Energy added by each term/);
    await shows("#time", /^t = 0.2 /);
    using solver = await createSolver({
      ...description,
      flow: { ...description.flow, drag: 0.5 },
      backend: "cpu",
    } as any);
    await solver.advanceTo();
    const lastRow = async (title) =>
      String(await save(`${title} as CSV`, "plot.csv"))
        .trim()
        .split("\n")
        .at(-1)!
        .split(",")
        .map(Number);
    await expect
      .poll(async () => (await lastRow("Energy added by each term")).slice(0, 2))
      .toEqual([0.2, expect.closeTo((await solver.diagnostics()).energyDrag!, 10)]);
    expect((await lastRow("Energy spectrum"))[0]).toBe((await solver.spectrum()).wavenumber.at(-1));
    await page.locator("#plots .u-over").first().hover();
    await shows("#plots .u-legend >> nth=0", /this run\s*\d/);
  });

  test("a masked latitude–longitude field is drawn with its diagnostics, and velocity files carry it", async () => {
    const { page, shows, click, save, drop, picture, text } = app;
    const [lon, lat] = [line(21, 10, 20), line(13, 40, 46)];
    const sea = (value) => (x, y) => (x > 18 && y < 42 ? NaN : value(x, y));
    const names = ["lon", "lat"];
    const current = placed(lon, lat, { u: sea(() => 0), v: sea(() => 0.5) }, names, {
      attrs: { units: "m s-1" },
    });
    await drop({ "current.nc": current });
    await click("Run as velocities");
    await shows("#pane-main b", "Lyapunov exponent");
    await shows("#command", /--velocity current.nc/);

    await drop({ "salt.nc": placed(lon, lat, { salt: sea((_, y) => y) }, names) });
    await shows("#preview-caption", "salt, from 40 to 46, on 21 × 13 latitude–longitude points");
    await shows("#preview", /16 points are masked.*Effective diffusivity.*Wave activity/s);
    await expect
      .poll(async () => hasColour(await picture("#preview-picture figure"), [150, 150, 150]))
      .toBe(true);
    expect(await page.locator(".error:visible").count()).toBe(0);
    // The field is the latitude, so that is also its equivalent latitude.
    const rows = String(await save("Equivalent latitude as CSV", "latitude.csv")).split("\n");
    expect(rows[51].split(",").map(Number)).toEqual([43, expect.closeTo(43, 1)]);

    await click("Add as a tracer");
    await shows("#pane-main b", "Tracer salt, on the flow map");
    await page.getByLabel("t =").fill("2d");
    await click("Run to");
    await shows("#time", /^t = 172800 /);
    expect(await text("#command")).toMatch(
      /--until 2d --tracer salt=salt.nc --tracer-var salt --velocity current.nc/,
    );

    const shown = await valuesIn(await save("Field", "salt.npy"));
    // Two days at 0.5 m/s are 0.777° of latitude.
    expect(shown[8 * 21 + 5]).toBeCloseTo(44 - 0.777, 2);
    await json(
      `${(await text("#command")).replace("isoarea ", "")} --backend cpu --force --quantity salt --out line.npy`,
    );
    expect((await valuesIn(readFileSync(path("line.npy"))))[8 * 21 + 5]).toBe(shown[8 * 21 + 5]);

    const saved = await save("Run file", "salty.nc");
    await json("resume salty.nc --until 3d --quantity salt --out later.npy", NO_GPU);
    expect((await valuesIn(readFileSync(path("later.npy"))))[8 * 21 + 5]).toBeCloseTo(
      44 - 1.166,
      2,
    );

    // A new page has to be given the velocities again.
    await page.evaluate(() => history.replaceState(null, "", location.pathname));
    await page.reload();
    await page.getByLabel("Full speed").check();
    await drop({ "salty.nc": saved });
    await shows("#preview-remark", /Give it current.nc too/);
    await drop({ "current.nc": current });
    await shows("#command", /^isoarea resume salty.nc --until 172800s?$/);
    expect(difference(await valuesIn(await save("Field", "salt.npy")), shown)).toBe("none");
    await page.getByLabel("t =").fill("3d");
    await click("Run to");
    await shows("#time", /^t = 259200 /);
    expect(await text("#command")).toBe("isoarea resume salty.nc --until 3d");
    await page.getByLabel("t =").fill("1d");
    await click("Run to");
    await shows("#time", /^t = 86400 /);
    expect(await text("#command")).toMatch(/^isoarea run /);
    await page.getByLabel("t =").fill("-1d");
    await click("Run to");
    await shows("#time", /^t = [-−]86400 /);
    expect((await valuesIn(await save("Field", "salt.npy")))[8 * 21 + 5]).toBeCloseTo(44.389, 2);
  });

  test("a curvilinear field is drawn, and a field can be the present run's forcing or topography", async () => {
    const { shows, click, drop, open } = app;
    const xs = line(16, 0, 15);
    const sheared = classic({ j: 16, i: 16 }, [
      {
        name: "lon",
        dims: ["j", "i"],
        values: tabled(xs, xs, (i, j) => i + j / 2),
        attrs: { units: "degrees_east" },
      },
      {
        name: "lat",
        dims: ["j", "i"],
        values: tabled(xs, xs, (_, j) => j),
        attrs: { units: "degrees_north" },
      },
      {
        name: "t",
        dims: ["j", "i"],
        values: tabled(xs, xs, (_, j) => j),
        attrs: { coordinates: "lon lat" },
      },
    ]);
    await drop({ "sheared.nc": sheared });
    await shows("#preview-caption", /^t, from 0 to 15, .*curvilinear/);
    await shows("#file-roles", /needs an even, flat grid/);

    await open({ grid: TORUS, initial: WAVES, flow: { model: "qg" }, until: 0.1 });
    const hills = npy([...tabled(xs, xs, (i) => Math.sin((Math.PI * i) / 8))], [16, 16]);
    for (const part of ["forcing", "topography"]) {
      await drop({ "hills.npy": hills });
      await click(`Use as its ${part}`);
      await shows("#command", `--${part} hills.npy`);
    }
    await shows("#time", /^t = 0.1 /);
    expect(Math.max(...(await exportGaps()))).toBeLessThan(1e-12);
  });

  test("a file's variable is chosen, a large one is read in part, and a bad one is explained as text", async () => {
    const { page, shows, drop } = app;
    await drop({ "<b>cut.npy": npy(counting(12), [3, 4]).subarray(0, -3) });
    await shows("#file-error", /^<b>cut.npy: The file is cut short/);
    const values = fieldOf(gridOf(21), blob);
    const two = await hdf5((file) =>
      [1, 2].map((gain) =>
        file.create_dataset({
          name: `q${gain}`,
          data: values.map((value) => gain * value),
          shape: [21, 21],
        }),
      ),
    );
    await drop({ "two.nc": two });
    await shows("#preview-caption", /^q1, /);
    await page.locator("#file-var").selectOption("q2");
    await shows("#preview-caption", /^q2, from \S+ to 2,/);
    await drop({ "titled.csv": Buffer.from("<b>Title\n1,2,3\n4,5,6\n7,8,9\n") });
    await shows("#file-notices", /not read as data: line 1 \("<b>Title"\).*unit square.*as walls/s);

    const body = Buffer.alloc(4 * 441 * 40_000);
    body.set(new Uint8Array(new Float32Array(values.map((value) => 7 * value)).buffer));
    writeFileSync(path("large.npy"), npy([], [40_000, 21, 21], { descr: "<f4", body }));
    await page.locator("#file").setInputFiles(path("large.npy"));
    await shows("#preview-caption", /to 7,/);
    expect(await app.text("#file-choices")).toContain("dim_0 (0–39999)");
  });

  test("the paper view gives the paper's numbers and figures", async () => {
    const { page, shows } = app;
    await page.getByRole("button", { name: "Paper", exact: true }).click();
    await shows(
      "#paper-table",
      /minimum\s+−0.69\s+−0.688.*maximum\s+0.87\s+0.869.*spurious maximum\s+0.46\s+0.469/s,
    );
    const figures = page.locator("#paper-figures img");
    await expect.poll(() => figures.count(), soon).toBe(3);
    for (const figure of await figures.all())
      await expect
        .poll(() => figure.evaluate(({ naturalWidth }: any) => naturalWidth), soon)
        .toBeGreaterThan(600);
  });

  test("it fits 1280 × 720, labels every control, follows dark mode, and holds the manual", async () => {
    const { page, shows, click, open, picture } = app;
    await open({ preset: "paper", until: 0.009 });
    await shows("#preset-line", /blob/);
    const unlabelled = (all) => all.filter(({ labels }) => labels.length === 0).length;
    expect(await page.locator("input, select, textarea").evaluateAll(unlabelled)).toBe(0);
    const size = await page.evaluate(() => [
      document.documentElement.scrollWidth,
      document.documentElement.scrollHeight,
    ]);
    expect(size).toEqual([1280, 720]);
    const hiddenPart = (stage) => stage.scrollHeight - stage.clientHeight;
    await expect.poll(() => page.locator("#stage").evaluate(hiddenPart)).toBe(0);
    await page.emulateMedia({ colorScheme: "dark" });
    expect(Math.max(...(await picture()).subarray(0, 3))).toBeLessThan(60);
    await page.emulateMedia({ colorScheme: "light" });

    await click("Manual");
    await shows("#manual-page h1", "The app");
    await click("All pages");
    await page.locator('#manual-page a[href="docs/flow-map.md"]').first().click();
    await shows("#manual-page h1", /flow map/i);
  });
});
