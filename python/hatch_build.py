"""Bundles the JavaScript for the wheel. It uses Deno, so that a machine with no Node can build one."""

import importlib
import json
import os
import shutil
import subprocess
import tempfile
from pathlib import Path
from typing import Any

from hatchling.builders.hooks.plugin.interface import BuildHookInterface

SCRIPTS = [["build-simd.ts"], ["python-keywords.ts"], ["bundle.ts", "--python"]]
TOOLS = ["assemblyscript", "rolldown"]


def deno(folder: Path, *words: str) -> None:
    quiet = {**os.environ, "DENO_NO_UPDATE_CHECK": "1"}
    # In an isolated build, the package deno does not find its own program, which leads the path.
    program = shutil.which("deno") or importlib.import_module("deno").find_deno_bin()
    subprocess.run([program, *words], cwd=folder, env=quiet, check=True)


def install(checkout: Path, folder: Path) -> None:
    """Fetches what the bundle needs from the npm registry, in the lock file's versions."""
    locked = json.loads((checkout / "package-lock.json").read_text("utf-8"))["packages"]
    names = [*locked[""]["dependencies"], *TOOLS]
    versions = {name: locked[f"node_modules/{name}"]["version"] for name in names}
    (folder / "package.json").write_text(json.dumps({"type": "module", "dependencies": versions}))
    deno(folder, "install", "--quiet", "--no-lock")


def bundle(checkout: Path, package: Path) -> None:
    for script, *flags in SCRIPTS:
        deno(checkout, "run", "--allow-all", "--no-lock", f"scripts/{script}", *flags)
    made = checkout / "python/isoarea"
    if made != package:
        shutil.rmtree(package / "js", ignore_errors=True)
        shutil.copytree(made, package, dirs_exist_ok=True)


class Bundler(BuildHookInterface[Any]):
    def initialize(self, version: str, build_data: dict[str, Any]) -> None:
        checkout, package = Path(self.root).resolve().parent, Path(self.root).resolve() / "isoarea"
        # A source distribution has the bundle already, and not what it is made from.
        if not (checkout / "scripts/bundle.ts").exists():
            return
        if (checkout / "node_modules/rolldown").exists():
            bundle(checkout, package)
        else:
            with tempfile.TemporaryDirectory() as name:
                copy = Path(name).resolve()
                for part in ("scripts", "shaders", "simd", "src"):
                    shutil.copytree(checkout / part, copy / part)
                (copy / "python/isoarea").mkdir(parents=True)
                install(checkout, copy)
                bundle(copy, package)
        shutil.copy(checkout / "LICENSE", package / "js/LICENSE")
