/** Runs the command, whose URL is the first argument, once for each message. See warm.ts. */
import process from "node:process";

const [node, , main, mark] = process.argv;
const streams = [process.stdout, process.stderr];
let count = 0;

process.on("disconnect", () => process.exit());
process.on("message", async ({ words, cwd }) => {
  process.chdir(cwd);
  process.argv = [node, main, ...words];
  let isFinished = false;
  // A command is over only when it has left nothing that would keep its own process alive.
  process.channel.unref();
  process.once("beforeExit", () => {
    process.channel.ref();
    // Node itself gives 13 for an entry point that never finishes.
    const code = isFinished ? (process.exitCode ?? 0) : 13;
    for (const stream of streams) stream.removeAllListeners("error").write(`${mark}${code}\n`);
    process.exitCode = undefined;
    // On Windows, a folder that is in use cannot be removed.
    process.chdir("..");
  });
  // A new query makes Node evaluate the entry point again, and nothing that it imports.
  count++;
  await import(`${main}?${count}`);
  isFinished = true;
});
