/** Keeps Node from spinning while it waits for a software adapter, which needs that core. */
import { lazy } from "../base/lazy.ts";

/** A wait of under `free` ms is spun through. Then each nap is a `share` of the wait, up to `longest` ms. */
const NAP = { free: 0.1, share: 0.1, longest: 2 };

type Task = (...values: unknown[]) => void;

/**
 * Dawn asks whether its work is done by handing a native function to `setImmediate`, again and
 * again, and has no switch for that. This changes a global, so only a process's owner may call it.
 */
export const napBetweenPolls = lazy((): void => {
  const bell = new Int32Array(new SharedArrayBuffer(4));
  let [began, isRepeat] = [0, false];
  const gently = (poll: Task): Task => {
    if (!isRepeat) began = performance.now();
    return (...values) => {
      const waited = performance.now() - began;
      if (waited > NAP.free) Atomics.wait(bell, 0, 0, Math.min(NAP.longest, NAP.share * waited));
      isRepeat = true;
      try {
        poll(...values);
      } finally {
        isRepeat = false;
      }
    };
  };
  globalThis.setImmediate = new Proxy(setImmediate, {
    apply: (later, self, [task, ...rest]: [Task, ...unknown[]]): unknown => {
      const isPoll = task.name === "" && String(task).includes("[native code]");
      return Reflect.apply(later, self, [isPoll ? gently(task) : task, ...rest]);
    },
  });
});
