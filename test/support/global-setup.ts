import { execSync } from "node:child_process";
import { adapterEnvironment } from "../../scripts/adapter.ts";
import { root } from "../../scripts/software.ts";

/** Test workers are forked after this, so they start with an adapter and a fresh build on hand. */
export default function setup(): void {
  Object.assign(process.env, adapterEnvironment("node"));
  // Given this, each new Node parses every certificate before it starts, and no test needs one.
  delete process.env.NODE_EXTRA_CA_CERTS;
  execSync("npm run -s build", { cwd: root, stdio: "inherit" });
}
