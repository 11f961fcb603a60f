"""Dagster's webserver and daemon as child processes, which end when this one does."""

import multiprocessing
import os
import signal
import sys
import threading
import time
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager, suppress
from importlib.metadata import entry_points
from multiprocessing.connection import Connection
from multiprocessing.process import BaseProcess
from pathlib import Path

from humpyard.errors import HumpyardError

DAEMON = "dagster-daemon", "run"
_DEFINITIONS = "--module-name", "humpyard.pipelines.definitions"
_GRACE_S = 30


@contextmanager
def services(folder: Path, log: Path | None = None) -> Iterator[Callable[..., None]]:
    """Yields `keep(*command)`, which starts a command once, and raises if it has ended since."""
    context = multiprocessing.get_context("spawn")
    lifeline, held = context.Pipe(duplex=False)  # the system closes it even if we are killed
    children: dict[str, BaseProcess] = {}

    def keep(*command: str) -> None:
        name = command[0]
        if name not in children:
            folder.mkdir(parents=True, exist_ok=True)
            children[name] = context.Process(target=_serve, args=(command, folder, log, lifeline))
            children[name].start()
        elif not children[name].is_alive():
            raise HumpyardError(f"{name} has stopped", remedy=f"See {log or 'its messages above'}.")

    try:
        yield keep
    finally:
        held.close()
        for child in children.values():
            child.join(_GRACE_S)
            child.kill()


def _serve(command: Sequence[str], folder: Path, log: Path | None, lifeline: Connection) -> None:
    os.chdir(folder)  # Dagster would read a `.env` file from the user's working folder
    if log:
        with log.open("wb") as file:
            os.dup2(file.fileno(), 1)
            os.dup2(file.fileno(), 2)
    signal.signal(signal.SIGINT, signal.default_int_handler)  # a background job ignores it
    threading.Thread(target=_end_with, args=(lifeline,), daemon=True).start()
    sys.argv = [*command, *_DEFINITIONS]
    with suppress(KeyboardInterrupt):
        entry_points(group="console_scripts")[command[0]].load()()


def _end_with(lifeline: Connection) -> None:
    with suppress(EOFError, OSError):
        lifeline.recv()
    if sys.platform == "win32":
        signal.raise_signal(signal.SIGINT)
    else:
        os.kill(os.getpid(), signal.SIGINT)  # this one also wakes the main thread
    time.sleep(_GRACE_S)
    os._exit(1)
