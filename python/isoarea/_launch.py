"""Starts the bundled JavaScript under Deno."""

import os
import signal
import subprocess
import sys

from deno import find_deno_bin  # type: ignore[import-untyped]

# Nothing is fetched, and no project that happens to lie around the bundle is read.
FLAGS = ["--allow-all", "--no-remote", "--no-npm", "--no-config", "--no-lock"]


def command_for(script: str) -> list[str]:
    return [find_deno_bin(), "run", *FLAGS, os.path.join(os.path.dirname(__file__), "js", script)]


def environment() -> dict[str, str]:
    return {**os.environ, "DENO_NO_UPDATE_CHECK": "1", "DENO_NO_PACKAGE_JSON": "1"}


def main() -> None:
    """The command `isoarea`."""
    words = [*command_for("main.js"), *sys.argv[1:]]
    if os.name == "posix":
        os.execve(words[0], words, environment())
    # Windows cannot replace a process. The child hears Ctrl-C too, and saves its work.
    signal.signal(signal.SIGINT, lambda *_: None)
    sys.exit(subprocess.call(words, env=environment()))
