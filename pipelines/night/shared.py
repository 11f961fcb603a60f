"""Lets the assets of one run share what several of them work out from the same stored rows."""

from collections import deque
from collections.abc import Callable
from datetime import date
from functools import wraps
from pathlib import Path
from typing import Any, Concatenate, NamedTuple, ParamSpec, TypeVar

from humpyard.pipelines.night import Night
from humpyard.pipelines.store.hump_store import HumpStore

_Arguments = ParamSpec("_Arguments")
_Result = TypeVar("_Result")
_KEPT = 2  # with every day, and without the bad ones


class _Call(NamedTuple):
    night: Night
    arguments: object
    parts_read: dict[str, dict[str, str]]
    result: Any


_memories: list[deque[_Call]] = []


class _Watched(HumpStore):
    """Notes which files each table had when it was read."""

    def __init__(self, store: HumpStore) -> None:
        vars(self).update(vars(store))
        self._store = store
        self.parts_read: dict[str, dict[str, str]] = {}

    def parts(self, group: str) -> dict[str, str]:
        return self.parts_read.setdefault(group, self._store.parts(group))

    def path(self, group: str, part: str) -> Path | None:
        self.parts(group)
        return super().path(group, part)


def shared(
    function: Callable[Concatenate[Night, _Arguments], _Result],
) -> Callable[Concatenate[Night, _Arguments], _Result]:
    """Remember the result for as long as each table that the function read is unchanged.

    A stored file is named by its content, so an old result is never given. The function sees the
    night as it is stored, whatever a subclass of `Night` puts in its place. Callers must not
    change the result. One for other days than the window's is not worth its memory.
    """
    calls: deque[_Call] = deque(maxlen=_KEPT)
    _memories.append(calls)

    @wraps(function)
    def remembering(night: Night, /, *args: _Arguments.args, **kwargs: _Arguments.kwargs) -> Any:
        if {each for each in args if isinstance(each, date)} - {night.first_day, night.as_of}:
            return function(night, *args, **kwargs)
        arguments = night.as_of, args, kwargs
        for call in tuple(calls):
            same = call.night.hump is night.hump and call.arguments == arguments
            if same and all(night.store.parts(key) == was for key, was in call.parts_read.items()):
                return call.result
        store = _Watched(night.store)
        result = function(Night(night.hump, night.out, store, night.as_of), *args, **kwargs)
        calls.append(_Call(night, arguments, store.parts_read, result))
        return result

    return remembering


def forget_shared() -> None:
    """Free the memory."""
    for calls in _memories:
        calls.clear()
