"""Tells each address of the conditions that began or ended since it last heard."""

import json
from collections.abc import Iterator
from contextlib import ExitStack, suppress
from dataclasses import asdict
from pathlib import Path
from typing import Any

from humpyard.pipelines.store.files import remove_leftovers, write_atomically
from humpyard.pipelines.store.locks import alerts_lock
from humpyard.pipelines.store.status import YARD, note_outcome
from humpyard.pipelines.watch.conditions import Condition, Health, lines, survey
from humpyard.pipelines.watch.delivery import Address, addresses

# A condition's key → whether the address was `told` of it, and the `condition` as last seen.
Heard = dict[str, dict[str, Any]]


def send_alerts(out: Path, yard_error: str | None = None) -> list[str]:
    """Safe to call at any time, from any process. Never raises: returns warnings to show.

    `yard_error` is told even if the folder could not record it.
    """
    if not (to := addresses()):
        return []
    try:
        with ExitStack() as stack:
            with suppress(OSError):  # a folder that cannot be written is the more worth telling of
                stack.enter_context(alerts_lock(out))
                remove_leftovers(out / "alerts")
            if yard_error:
                note_outcome(out, YARD, yard_error)
            yard, *humps = survey(out, translated=True)
            if yard_error:
                yard.conditions = [Condition("failed", yard_error)]
            return [problem for each in to for problem in _tell(out, each, [yard, *humps])]
    except Exception as error:
        return [f"alerts were not sent: {type(error).__name__}: {error}"]


def _tell(out: Path, address: Address, humps: list[Health]) -> Iterator[str]:
    """A message a hump, noted once it is sent: a kill may repeat one, but loses none."""
    path, problem = out / "alerts" / f"{address.key}.json", None
    state = _read(path)
    for hump in humps:
        before = state.get(hump.hump_id, {})
        began, ended = _changes(hump, before)
        if not began and not ended:
            continue
        # A dead address is tried once, and what it missed is kept for it.
        problem = problem or address.send(*_message(out, hump, began, ended, before))
        after = {key: entry for key, entry in before.items() if problem or key not in ended}
        after |= {each.key: {"told": not problem, "condition": asdict(each)} for each in began}
        state[hump.hump_id] = after
        try:
            write_atomically(path, json.dumps(state))
        except OSError as error:
            yield f"an alert may be sent twice: {error}"
    if problem:
        yield f"{problem}. The alert will be tried again."


def _read(path: Path) -> dict[str, Heard]:
    """Without its notes an address hears once more of all that holds."""
    try:
        return dict(json.loads(path.read_bytes()))
    except (OSError, ValueError, TypeError):
        return {}


def _changes(hump: Health, before: Heard) -> tuple[list[Condition], dict[str, Condition]]:
    holding = {each.key for each in hump.conditions}
    blind = any(each.kind == "unreadable" for each in hump.conditions)

    def is_settled(each: Condition) -> bool:
        """Every folder starts with no results, and a run loads one feed after another."""
        return each.kind != "no_results" and not (hump.running and each.kind == "feed_stopped")

    def is_news(each: Condition) -> bool:
        if each.key in before:
            return not before[each.key]["told"]
        return (each.kind, each.state) != ("violation", "clearing")

    began = [each for each in hump.conditions if is_settled(each) and is_news(each)]
    gone = (Condition(**entry["condition"]) for key, entry in before.items() if key not in holding)
    return began, {each.key: each for each in gone if is_settled(each) and not blind}


def _message(
    out: Path, hump: Health, began: list[Condition], ended: dict[str, Condition], before: Heard
) -> tuple[str, str, str]:
    say = hump.say
    told = [each for key, each in ended.items() if before[key]["told"]]
    parts = {
        "began": lines(say, began),
        "missed": lines(say, (each for each in ended.values() if each not in told)),
        "ended": lines(say, told, reasons=False),
    }
    counts = [say(f"watch.count.{key}", count=len(each)) for key, each in parts.items() if each]
    name = f"{hump.name} ({say('page.simulated')})" if hump.simulated else hump.name
    body = [
        "\n".join([say(f"watch.heading.{key}"), *(f"• {line}" for line in each)])
        for key, each in parts.items()
        if each
    ]
    if standing := lines(say, (c for c in hump.conditions if c.state != "clearing")):
        body.append(say("watch.standing", count=len(standing)))
    if (page := out / "reports" / hump.hump_id / "index.html").exists():
        body.append(say("watch.report", path=str(page)))
    title = " ".join(f"humpyard: {name}: {', '.join(counts)}".split())
    return title, "\n\n".join(body), "failure" if began else "info" if standing else "success"
