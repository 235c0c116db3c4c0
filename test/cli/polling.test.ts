import { expect, test } from "vitest";
import { napBetweenPolls } from "../../src/cli/polling.ts";

napBetweenPolls();

/** How often a task that queues itself again has run after 100 ms. A slow machine only lowers it. */
function turnsOf(disguise) {
  const began = performance.now();
  return new Promise((resolve) => {
    let turns = 0;
    const task: () => void = disguise(() =>
      performance.now() - began < 100 ? (turns++, setImmediate(task)) : resolve(turns),
    );
    setImmediate(task);
  });
}

test("a native function that polls is called a few times in a long wait, not thousands", async () => {
  // A proxy of a function prints as native code, as Dawn's function does.
  expect(await turnsOf((task) => new Proxy(task, {}))).toBeLessThan(400);
});

test("other tasks keep their arguments and their order, and can be cancelled", async () => {
  const heard = [];
  setImmediate((word) => heard.push(word), "first");
  clearImmediate(setImmediate(() => heard.push("cancelled")));
  heard.push(await new Promise((resolve) => setImmediate(resolve, "last")));
  expect(heard).toEqual(["first", "last"]);
});
