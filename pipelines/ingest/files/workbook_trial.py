"""Tries a workbook in a process of its own, with capped memory and time.

The Excel reader is native code. A damaged .xls can send it round a loop that takes all the
machine's memory, and one far-off cell makes it allocate the whole rectangle.
"""

import subprocess
import sys
from contextlib import suppress

_PATIENCE_S = 600
_BASE_BYTES = 300_000_000


def survives(content: bytes, workbook_bytes: float) -> bool:
    """Whether the reader ends, with a result or with an ordinary error, on this content."""
    command = [sys.executable, "-P", __file__, str(_BASE_BYTES + 2 * int(workbook_bytes))]
    try:
        trial = subprocess.run(command, input=content, capture_output=True, timeout=_PATIENCE_S)
    except subprocess.TimeoutExpired:
        return False
    return trial.returncode == 0


def _try(most_bytes: int) -> None:
    import fastexcel

    # Not every system has this limit.
    with suppress(ImportError, ValueError, OSError):
        import resource

        resource.setrlimit(resource.RLIMIT_CORE, (0, 0))
        resource.setrlimit(resource.RLIMIT_DATA, (most_bytes, most_bytes))
    with suppress(fastexcel.FastExcelError):
        book = fastexcel.read_excel(sys.stdin.buffer.read())
        for name in book.sheet_names:
            book.load_sheet(name, header_row=None, skip_rows=0, dtypes="string")


if __name__ == "__main__":
    _try(int(sys.argv[1]))
