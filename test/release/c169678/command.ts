/** The command line as it ships, run many times in one process, since starting one costs more than a tiny run. */
import { spawn } from "node:child_process";
import { once } from "node:events";
import { pathToFileURL } from "node:url";

/** A new query makes Node evaluate the entry point again, and nothing that it imports. */
const SERVE = `
const [, main] = process.argv;
let [count, output] = [0, {}];
for (const name of ["stdout", "stderr"]) {
  process[name].setMaxListeners(0);
  process[name].write = (text) => ((output[name] += text), true);
}
process.on("disconnect", () => process.exit());
process.on("message", async (words) => {
  output = { stdout: "", stderr: "" };
  process.argv = [process.execPath, main, ...words];
  process.exitCode = 0;
  await import(main + "?" + count++);
  process.send({ code: process.exitCode, ...output });
});`;

export const wordsOf = (line: string): string[] =>
  [...line.matchAll(/"([^"]*)"|\S+/g)].map(([word, quoted]) => quoted ?? word);

/** Give `json` one line at a time. */
export function commandLine(folder: string, main: string) {
  const child = spawn(
    process.execPath,
    ["--input-type=module", "--eval", SERVE, pathToFileURL(main).href],
    { cwd: folder, stdio: ["ignore", "ignore", "inherit", "ipc"] },
  );
  const ended = once(child, "exit");
  async function cli(line: string): Promise<string> {
    child.send(wordsOf(line));
    const [{ code, stdout, stderr }] = await Promise.race([
      once(child, "message"),
      ended.then(([status]) => [{ code: status || NaN, stderr: "The process ended." }]),
    ]);
    if (code !== 0) throw new Error(`Exit ${code} from ${line}: ${stderr}`);
    return stdout;
  }
  return {
    cli,
    json: async (line: string) => JSON.parse(await cli(`${line} --json`)),
    close: async () => {
      if (child.connected) child.disconnect();
      await ended;
    },
  };
}
