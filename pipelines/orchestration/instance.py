"""The settings of Dagster's queue, monitoring and retries, and the `dagster.yaml` that has them."""

import json
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import yaml

from humpyard.errors import ConfigError
from humpyard.pipelines.store.files import write_atomically

ONE_RUN_A_HUMP = [
    {"key": "dagster/partition", "value": {"applyLimitPerUniqueValue": True}, "limit": 1}
]
SETTINGS: dict[str, Any] = {
    "telemetry": {"enabled": False},
    "nux": {"enabled": False},  # the dialog that asks for a mail address
    "concurrency": {"runs": {"max_concurrent_runs": 2, "tag_concurrency_limits": ONE_RUN_A_HUMP}},
    "run_launcher": {
        "module": "humpyard.pipelines.orchestration.launcher",
        "class": "LocalLauncher",
    },
    "run_monitoring": {"enabled": True, "poll_interval_seconds": 10, "max_runtime_seconds": 7200},
    # A step that failed would fail again. A hump that kills its machine must not kill them all.
    "run_retries": {"enabled": True, "max_retries": 2, "retry_on_asset_or_op_failure": False},
}


def complete_settings(file: Path) -> dict[str, Any]:
    """Add the settings that the file lacks, and return them all. Its own text stays as it is."""
    try:
        before = file.read_text(encoding="utf-8-sig") if file.exists() else ""
        own = yaml.safe_load(before) or {}
        if not isinstance(own, dict):
            raise ValueError("it holds no settings")
    except (yaml.YAMLError, ValueError) as error:
        raise ConfigError(str(error), file=file, remedy="Mend it, or delete it.") from None
    wanted = dict(SETTINGS)
    if own.keys() & {"run_queue", "run_coordinator"}:  # Dagster refuses limits in both places
        del wanted["concurrency"]
    text = before
    for at, addition in sorted(_additions(text, yaml.compose(text), wanted), reverse=True):
        text = text[:at] + addition + text[at:]
    if text != before:
        write_atomically(file, text)
    return dict(yaml.safe_load(text))


def _additions(
    text: str, node: yaml.Node | None, wanted: dict[str, Any], name: yaml.Node | None = None
) -> Iterator[tuple[int, str]]:
    """What to insert, and where. `node` is the section called `name`, or else the whole file."""
    entries = {key.value: (key, value) for key, value in node.value} if node else {}
    for each, (key, value) in entries.items():
        if isinstance(wanted.get(each), dict) and isinstance(value, yaml.MappingNode):
            yield from _additions(text, value, wanted[each], key)
    if not (missing := {key: value for key, value in wanted.items() if key not in entries}):
        return
    if node and text[node.start_mark.index] == "{":
        yield node.start_mark.index + 1, json.dumps(missing)[1:-1] + ", "
        return
    indent = " " * next((key.start_mark.column for key, _ in entries.values()), 0)
    lines = "".join(f"{indent}{line}\n" for line in yaml.safe_dump(missing).splitlines())
    if name:
        yield text.index("\n", name.end_mark.index) + 1, lines
    else:
        yield len(text), "\n" * bool(text) + lines
