"""The one child process. src/cli/bridge/pipe.ts gives the form of its messages."""

import atexit
import inspect
import json
import logging
import os
import signal
import subprocess
import sys
import tempfile
import threading
import warnings
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from typing import Any

import numpy as np
from tqdm import tqdm

from ._errors import BadInput, IsoareaError, IsoareaWarning
from ._launch import command_for, environment

ARRAY, NUMBER = "\0array", "\0number"
log = logging.getLogger("isoarea")


class Progress:
    """A bar that shows once work has lasted a while: in a log, a line now and then."""

    def __init__(self) -> None:
        self._bar: Any = None

    def show(self, part: float, text: str) -> None:
        if self._bar is None:
            is_watched = "ipykernel" in sys.modules or (sys.stderr and sys.stderr.isatty())
            self._bar = tqdm(
                total=1,
                delay=1,
                miniters=0,
                mininterval=0.2 if is_watched else 10,
                leave=False,
                bar_format="{percentage:3.0f}%|{bar:24}| {desc}, {remaining} left",
            )
        self._bar.set_description_str(text, refresh=False)
        self._bar.update(min(1, part) - self._bar.n)

    def close(self) -> None:
        if self._bar is not None:
            self._bar.close()


def warn(message: str) -> None:
    """Points at the caller's own line."""
    level, frame = 1, inspect.currentframe()
    while frame and frame.f_globals.get("__package__") == __package__:
        level, frame = level + 1, frame.f_back
    warnings.warn(message, IsoareaWarning, level)


@contextmanager
def deferring_interrupt(raised: list[BaseException]) -> Iterator[None]:
    """A first Ctrl-C is only noted, as it must not cut a message in two."""

    def note(*_: object) -> None:
        if raised:
            raise KeyboardInterrupt
        raised.append(KeyboardInterrupt())

    is_main = threading.current_thread() is threading.main_thread()
    is_ours = is_main and signal.getsignal(signal.SIGINT) is signal.default_int_handler
    if is_ours:
        signal.signal(signal.SIGINT, note)
    try:
        yield
    finally:
        if is_ours:
            signal.signal(signal.SIGINT, signal.default_int_handler)


class Child:
    def __init__(self) -> None:
        self.dropped: list[int] = []
        """Solvers to free with the next request. A finalizer cannot send one itself."""
        self.death: str | None = None
        self._lock, self._caller = threading.Lock(), 0
        self._said = tempfile.TemporaryFile()  # noqa: SIM115
        self._process = subprocess.Popen(
            command_for("serve.js"),
            # Mesa's drivers print an error when this is unset.
            env={"XDG_RUNTIME_DIR": tempfile.gettempdir(), **environment(), "NO_COLOR": "1"},
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            stderr=self._said,
            bufsize=0,
            # A terminal's Ctrl-C is for us alone.
            start_new_session=True,
            creationflags=getattr(subprocess, "CREATE_NEW_PROCESS_GROUP", 0),
        )
        assert self._process.stdin and self._process.stdout
        self._requests, self._replies = self._process.stdin, self._process.stdout
        if sys.platform == "linux":
            import fcntl

            # A field then crosses in one piece. The system may not allow it.
            for pipe in (self._requests, self._replies):
                with suppress(OSError):
                    fcntl.fcntl(pipe, fcntl.F_SETPIPE_SZ, 2**20)

    def call(
        self, request: dict[str, Any], fetch: Callable[..., Any], hear: Callable[[Any], None]
    ) -> Any:
        """`fetch` gives slices of what was lent, and `hear` gets the reply even if it fails."""
        if self._caller == threading.get_ident():
            raise IsoareaError("A lazy array that calls isoarea must be loaded first.", "busy")
        raised: list[BaseException] = []
        with self._lock:
            self._caller = threading.get_ident()
            try:
                with deferring_interrupt(raised):
                    reply = self._exchange(request, fetch, raised)
            finally:
                self._caller = 0
        hear(reply)
        if raised:
            raise raised[0]
        if "error" in reply:
            kind = BadInput if reply["error"]["code"] == "bad-input" else IsoareaError
            raise kind(**reply["error"])
        return reply["result"]

    def is_alive(self) -> bool:
        if self.death is None and self._process.poll() is not None:
            self.end()
        return self.death is None

    def end(self, why: str | None = None) -> None:
        if self.death is not None:
            return
        self.forget()
        with suppress(subprocess.TimeoutExpired):
            self._process.wait(0.5)
        self._process.kill()
        code = self._process.wait()
        how = f"was killed by {signal.Signals(-code).name}" if code < 0 else f"exited with {code}"
        if how.endswith("SIGKILL"):
            how += ", as happens when memory runs out"
        self._said.seek(0)
        said = self._said.read()[-2000:].decode(errors="replace").strip()
        self._said.close()
        self.death = f"isoarea's process {why or how}. Its solvers are lost.\n{said}".strip()

    def forget(self) -> None:
        self.death = "This solver belongs to another process. Pass a checkpoint instead."
        self._requests.close()
        self._replies.close()

    def _exchange(
        self, request: dict[str, Any], fetch: Callable[..., Any], raised: list[BaseException]
    ) -> Any:
        if self.death is not None:
            raise IsoareaError(self.death, "process-lost")
        dropped = [self.dropped.pop() for _ in range(len(self.dropped))]
        first, progress = encoded({**request, "cwd": os.getcwd(), "dropped": dropped}), Progress()
        try:
            self._send(first)
            while "result" not in (event := self._receive()) and "error" not in event:
                answer = None
                try:
                    answer = attend(event, fetch, progress)
                except Exception as error:  # noqa: BLE001
                    raised.append(error)
                if "need" in event or "progress" in event:
                    self._send(encoded(None if raised else answer))
            return event
        except (EOFError, BrokenPipeError):
            self.end()
            raise IsoareaError(self.death or "", "process-lost") from None
        except BaseException:
            self.end("was ended, since a call was cut short twice or by another signal")
            raise
        finally:
            progress.close()

    def _send(self, parts: list[memoryview]) -> None:
        for part in parts:
            while part:
                part = part[self._requests.write(part) :]

    def _fill(self, values: Any) -> Any:
        rest = memoryview(values).cast("B") if len(values) else None
        while rest:
            count = self._replies.readinto(rest)  # type: ignore[attr-defined]
            if not count:
                raise EOFError
            rest = rest[count:]
        return values

    def _receive(self) -> Any:
        def revive(part: dict[str, Any]) -> Any:
            if ARRAY in part:
                return self._fill(np.empty(part[ARRAY][1], part[ARRAY][0]))
            return float(part[NUMBER]) if NUMBER in part else part

        length = int.from_bytes(self._fill(bytearray(4)), "little")
        return json.loads(self._fill(bytearray(length)), object_hook=revive)


def encoded(message: object) -> list[memoryview]:
    arrays: list[memoryview] = []

    def name(values: Any) -> object:
        flat = np.ascontiguousarray(values).reshape(-1)
        arrays.append(flat.view("u1").data)
        return {ARRAY: [flat.dtype.str[1:], flat.size]}

    text = json.dumps(message, default=name, allow_nan=False).encode()
    return [memoryview(len(text).to_bytes(4, "little") + text), *arrays]


def attend(event: dict[str, Any], fetch: Callable[..., Any], progress: Progress) -> Any:
    if "need" in event:
        return fetch(**event["need"])
    if "progress" in event:
        progress.show(event["progress"], event["text"])
    elif "warning" in event:
        warn(event["warning"])
    else:
        log.info("%s", event["notice"])
    return True


_child: Child | None = None
_starting = threading.Lock()


def child() -> Child:
    """The program's child, which is started anew if the last has died."""
    global _child
    with _starting:
        if _child is None or not _child.is_alive():
            _child = Child()
        return _child


def _disown() -> None:
    """A fork must neither talk to its parent's child, nor keep it alive."""
    global _starting
    _starting = threading.Lock()
    if _child is not None:
        _child.forget()
        _child._lock = threading.Lock()


atexit.register(lambda: _child.end() if _child else None)
if hasattr(os, "register_at_fork"):
    os.register_at_fork(after_in_child=_disown)
