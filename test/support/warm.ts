/**
 * Runs commands one after another in a process that stays. Most of a small command's time would
 * otherwise go on starting Node and on code that is not yet optimised.
 */
import { type ChildProcess, spawn } from "node:child_process";
import { fileURLToPath, pathToFileURL } from "node:url";

const SERVER = fileURLToPath(new URL("serve-command.mjs", import.meta.url));

/** This, and then the exit code, ends a command's share of each stream. */
const MARK = "\u0004exit ";

/** Optimising the rasteriser takes as long as drawing a few figures. */
const FLAGS = ["--wasm-tiering-budget=100000000"];

export function warmCommand(main: string) {
  let server: ChildProcess | undefined;
  let queue: Promise<unknown> = Promise.resolve();
  let isBusy = false;

  async function runNow(words: string[], cwd: string) {
    const child = (server ??= spawn(
      process.execPath,
      [...FLAGS, SERVER, pathToFileURL(main).href, MARK],
      { stdio: ["ignore", "pipe", "pipe", "ipc"] },
    ));
    // If the command ends the process, what it wrote until then and the true code are the result.
    const shareOf = (stream) =>
      new Promise<[text: string, code: number | null]>((resolve) => {
        let text = "";
        child.once("close", (code) => ((server = undefined), resolve([text, code])));
        stream.setEncoding("utf8").on("data", (data) => {
          const [own, code] = (text += data).split(MARK);
          if (code?.endsWith("\n")) resolve([own, Number(code)]);
        });
      });
    const shares = Promise.all([child.stdout, child.stderr].map(shareOf));
    isBusy = true;
    child.send({ words, cwd });
    const [[stdout, code], [stderr]] = await shares;
    isBusy = false;
    child.removeAllListeners("close");
    for (const stream of [child.stdout!, child.stderr!]) stream.removeAllListeners("data");
    return { code, stdout, stderr };
  }

  return {
    run(words: string[], cwd: string) {
      const result = queue.then(() => runNow(words, cwd));
      queue = result.catch(() => {});
      return result;
    },
    /** Ends a command that has hung, so that it does not hold up the next file's. */
    release(): void {
      if (isBusy) server?.kill("SIGKILL");
    },
  };
}
