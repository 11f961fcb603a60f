"""Makes the night's candidate for the controllers, and publishes it if it passes the gates."""

from humpyard.pipelines.assets.declare import Check, Outcome, hump_assets
from humpyard.pipelines.assets.parameters.candidate import candidate_of, norms_of
from humpyard.pipelines.assets.parameters.evidence import data_findings
from humpyard.pipelines.assets.parameters.refit import refit
from humpyard.pipelines.night import Night
from humpyard.pipelines.night.sound_days import judged_days
from humpyard.pipelines.parameters.history import CURRENT, History
from humpyard.pipelines.parameters.nightly import settle

CHECKS = {
    "candidate_published": "The night's candidate passed every gate and is in `current.json`.",
    "stage_limits_published": "`current.json` allows no stage above the night's limits.",
}


def run(night: Night) -> Outcome:
    """The controllers' parameter file: a new candidate, published only if it passes every gate."""
    history, days = History(night.out, night.hump.hump_id, night.store), judged_days(night)
    fitted = refit(night, days.bad)[0] if days.bad else night
    candidate = candidate_of(night, fitted, days)
    findings = list(data_findings(night, fitted, days, history.current()))
    settle(history, candidate, findings, night.hump.config.parameters, lambda: norms_of(night))
    damaged = history.sync()

    status = history.status_of(candidate).row(0, named=True)
    outcome, waiting = status["outcome"], status["limits_waiting"]
    in_use = "the norms" if status["current_source"] == "norm" else status["current_version"]
    published = outcome in ("published", "approved")
    detail = f"candidate {candidate.version} is {outcome.replace('_', ' ')}: {status['reason']}"
    if not published:
        detail += f". Controllers keep {in_use}"
    if status["approvable"] and outcome != "pinned":
        detail += " until `humpyard parameters approve`"
    limits = Check(not waiting, f"{waiting} stricter stage limits are not in {CURRENT}")
    return Outcome(
        {key: status[key] for key in ("outcome", "candidate_version", "current_version")},
        {"candidate_published": Check(published, detail), "stage_limits_published": limits},
        warnings=(f"{CURRENT} had been edited or damaged, and was restored",) if damaged else (),
    )


_MEASURED = "weather", "cut_resistance", "retarder_passes", "track_findings", "track_grades"
_FITTED = "law_fits", "resistance_fits", "retarder_condition"
_JUDGED = "stage_limits", "backtests", "diagnoses"
ASSETS = hump_assets(run, "published", {"parameters": [*_MEASURED, *_FITTED, *_JUDGED]}, CHECKS)
