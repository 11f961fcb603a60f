"""Errors that a user can mend. The command line prints them without a traceback."""

from pathlib import Path


class HumpyardError(Exception):
    """A failure with a known cause and, where there is one, a place and a remedy."""

    exit_status = 1

    def __init__(
        self,
        cause: str,
        *,
        remedy: str = "",
        file: Path | str | None = None,
        line: int | None = None,
    ) -> None:
        self.cause, self.remedy, self.file, self.line = cause, remedy, file, line
        place = "" if file is None else f"{file}: " if line is None else f"{file}, line {line}: "
        super().__init__(f"{place}{cause}. {remedy}" if remedy else f"{place}{cause}")


class ConfigError(HumpyardError):
    """Wrong usage or configuration."""

    exit_status = 2
