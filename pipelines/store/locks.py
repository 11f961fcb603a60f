"""Who may write what. The operating system frees a lock when its holder dies."""

from collections.abc import Iterator
from contextlib import AbstractContextManager, contextmanager
from pathlib import Path

from filelock import FileLock, Timeout

from humpyard.errors import HumpyardError

_PATIENCE_S = 3600


@contextmanager
def _locked(path: Path, wait_s: float, holder: str) -> Iterator[None]:
    path.parent.mkdir(parents=True, exist_ok=True)
    lock = FileLock(path)
    try:
        lock.acquire(timeout=wait_s)
    except Timeout:
        raise HumpyardError(
            f"another {holder}", remedy="Let it finish, then try again.", file=path.parent.parent
        ) from None
    try:
        yield
    finally:
        lock.release()


def run_lock(out: Path, wait_s: float = 0) -> AbstractContextManager[None]:
    """One `humpyard run` at a time in an output folder."""
    return _locked(out / ".locks" / "run", wait_s, "humpyard run is using this folder")


def hump_lock(out: Path, hump_id: str, wait_s: float = _PATIENCE_S) -> AbstractContextManager[None]:
    """Guards one hump's store, report and parameters. Humps share no lock."""
    return _locked(out / ".locks" / f"hump-{hump_id}", wait_s, f"job holds hump '{hump_id}'")


def publish_lock(out: Path) -> AbstractContextManager[None]:
    """Guards the warehouse and the overview. Take it after a hump's lock, never before."""
    return _locked(out / ".locks" / "publish", _PATIENCE_S, "job is publishing the warehouse")


def alerts_lock(out: Path) -> AbstractContextManager[None]:
    """Guards the notes of what each address has been told. Take it with no other lock held."""
    return _locked(out / ".locks" / "alerts", 120, "job is sending alerts")
