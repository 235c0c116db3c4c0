import { join } from "node:path";
import { pathToFileURL } from "node:url";
import { expect, test } from "vitest";
import { nodeCommand } from "../../scripts/runtimes.ts";
import { root } from "../../scripts/software.ts";
import { explainLoadFailure } from "../../src/backend/gpu/no-adapter.ts";
import { unreachedCard } from "../../src/cli/probe.ts";
import { hasGpuDevice } from "../../src/cli/probe.ts";
import { workplace } from "../support/process.ts";

const { cli } = workplace();
const RUN = "run paper --until 0.01 --projection none";
const OLD_GLIBC = "/lib/libc.so.6: version `GLIBC_2.34' not found (required by dawn.node)";
const failing = {
  ...process.env,
  ADDON_FAILURE: OLD_GLIBC,
  NODE_OPTIONS: `--import=${pathToFileURL(join(root, "test/support/fail-addon.mjs")).href}`,
};

test.each([
  ["Cannot find package 'webgpu' imported from device.js", /not installed.*npm install webgpu/],
  ["Cannot find module '/webgpu/dist/linux-ppc64/dawn.node'\nRequire stack:", /no binary/],
  [OLD_GLIBC, /glibc 2\.34 or later.*newer Linux/],
  ["libstdc++.so.6: version `GLIBCXX_3.4.30' not found", /GCC 12.*newer libstdc\+\+/],
  ["Error loading shared library ld-linux-x86-64.so.2: No such file or directory", /musl/],
  ["dlopen(dawn.node, 0x0001): Symbol not found: _OBJC_CLASS_$_MTLLogState", /macOS 14.*Update/],
  ["The specified module could not be found.\r\ndawn.node", /Visual C\+\+ Redistributable/],
  ["dawn.node: file too short", /did not load\. Install "webgpu" again/],
])("a loader that says %j gets a cause, a cure, and its own words", (said, expected) => {
  const message = explainLoadFailure(new Error(said));
  expect(message).toMatch(expected);
  expect(message).toContain("Deno");
  expect(message.endsWith(said.split(/\r?\n/)[0])).toBe(true);
});

test("when the addon does not load, webgpu fails and auto falls back, and both say why", async () => {
  const [forced, auto] = await Promise.all(
    ["webgpu", "auto"].map((backend) => cli(`${RUN} --backend ${backend}`, { env: failing })),
  );
  expect([forced.code, auto.code]).toEqual([2, 0]);
  expect(forced.stderr).toMatch(/^error: .*needs glibc 2\.34.*GLIBC_2\.34.*"cpu"/s);
  expect(auto.stderr).toMatch(/^Running on the CPU .*did not load.*needs glibc 2\.34/s);
  expect(auto.stderr).not.toContain("no hardware GPU");
});

test("in a checkout the launcher then carries on under Deno", async () => {
  const before = [...nodeCommand(join(root, "scripts/launch.ts")), "node", "src/cli/main.ts"];
  expect(await cli(`${RUN} --backend webgpu`, { before, env: failing })).toMatchObject({
    code: 0,
    stderr: expect.stringMatching(/needs glibc 2\.34.*Carrying on under Deno.*Running on WebGPU/s),
  });
});

test("with no usable driver, the first line is our own", async () => {
  const { stderr } = await cli(RUN, { env: { ...process.env, VK_ICD_FILENAMES: "/none" } });
  // Where there is a GPU, Dawn is asked directly, and may well complain of the missing driver.
  expect(hasGpuDevice() || stderr.startsWith("Running on")).toBe(true);
});

test("an NVIDIA card that Vulkan cannot reach gets a word on what to install", () => {
  expect(unreachedCard((path) => path === "/dev/nvidiactl")).toMatch(
    /libvulkan1.*NVIDIA_DRIVER_CAPABILITIES/,
  );
  expect(unreachedCard(() => false)).toBeUndefined();
});
