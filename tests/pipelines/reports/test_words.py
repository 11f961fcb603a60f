import re
from datetime import date
from string import Formatter

import pytest

from humpyard.models.settings import assumptions
from humpyard.norms import default_norms
from humpyard.pipelines.ingest.hump_folder.load import load_hump
from humpyard.pipelines.reports.phrases import against, runs
from humpyard.pipelines.reports.words import LANGUAGES, Words, catalogue
from humpyard.pipelines.tables import TABLES
from support import ROOT, SAMPLES
from support.reports import plain

PHRASES = {key: each for key, each in catalogue().items() if not key.startswith("assumed.")}

# The groups of phrases that must cover the codes which each column's meaning lists.
CODED = {
    "braking_violations.severity": ("severity",),
    "capacity.regime": ("regime", "regime_means"),
    "capacity_losses.cause": ("loss",),
    "cut_resistance.status": ("unmeasured",),
    "defect_effects.verdict": ("effect",),
    "energy_lines.line": ("energy_line",),
    "energy_lines.route": ("route",),
    "interarrival_fits.best_model": ("model",),
    "interarrival_fits.verdict": ("stream",),
    "diagnoses.kind": ("likely", "mend"),
    "diagnoses.spoils": ("doubt",),
    "log_results.level": ("log_level",),
    "log_results.result": ("log_result", "log_needs"),
    "rolling_events.kind": ("rolling_kind", "rolling_case"),
    "backtest_status.basis": ("basis",),
    "backtest_status.status": ("validation",),
    "backtest_status.untested_reason": ("untested",),
    "backtests.knowing": ("knowing",),
    "backtests.measure": ("measure",),
    "braking_violations.cause": ("pass_cause",),
    "braking_violations.danger": ("danger",),
    "cut_holding.remedy": ("holding",),
    "forecast_errors.error": ("forecast_error",),
    "forecast_errors.source": ("error_source",),
    "law_fits.term": ("law_term",),
    "measurement_quality.wind_method": ("wind_method",),
    "parameter_audit.action": ("audit",),
    "parameter_changes.quantity": ("quantity",),
    "parameter_gates.code": ("held",),
    "parameter_gates.gate": ("gate",),
    "parameter_status.current_source": ("in_use",),
    "parameter_status.outcome": ("outcome",),
    "point_retarder_designs.profile": ("design",),
    "point_retarder_designs.verdict": ("design_verdict",),
    "point_retarder_grades.bad_runner": ("runner",),
    "point_retarder_grades.good_runner": ("runner",),
    "point_retarder_grades.source": ("runner_source",),
    "resistance_fits.fit_verdict": ("fit",),
    "resistance_fits.norm_reason": ("norm_reason",),
    "resistance_mean_models.verdict": ("mean_model",),
    "retarder_condition.source": ("power_source",),
    "route_regimes.worked_as": ("regime",),
    "safety_margins.check_name": ("check", "figures", "found"),
    "safety_margins.governed_by": ("cause",),
    "safety_margins.missing": ("missing",),
    "safety_margins.remedy": ("remedy", "do"),
    "safety_margins.status": ("status",),
    "safety_margins.subject_kind": ("subject",),
    "securing_devices.note": ("device_note",),
    "shoe_delays.scope": ("shoe_scope",),
    "shoe_hazards.hazard": ("hazard",),
    "stage_limits.cause": ("cause",),
    "stage_limits.cut_kind": ("cut", "cut_kind"),
    "stage_limits.limited_by": ("check",),
    "standing_checks.remedy": ("remedy",),
    "track_findings.kind": ("finding", "finding_size", "do", "why"),
    "track_securing.wind_source": ("securing_wind",),
}
NOT_CODES = {"missing": {"unknown"}, "remedy": {"ok"}, "fit_verdict": {"test_level"}}


def meaning(name):
    table, column = name.split(".")
    return next(each.meaning for each in TABLES[table].columns if each.name == column)


def fields(template):
    return [(name, spec) for _, name, spec, _ in Formatter().parse(template) if name]


def test_every_phrase_has_every_language_with_the_same_values():
    for key, phrase in PHRASES.items():
        assert tuple(phrase) == LANGUAGES, key
        shown = [{f for f in fields(text) if "|" not in f[1]} for text in phrase.values()]
        assert shown[0] == shown[1] == shown[2], key
        assert len({text.count(" | ") for text in phrase.values()}) == 1, key


def test_plurals_have_as_many_forms_as_their_language():
    for key, phrase in PHRASES.items():
        for language, text in phrase.items():
            counts = {spec.count("|") + 1 for _, spec in fields(text) if "|" in spec}
            assert counts <= {2 if language == "en" else 3}, (key, language)


def test_neither_slavic_language_has_the_letters_of_the_other():
    for key, phrase in catalogue().items():
        assert not re.search("[ыэъё]", phrase["uk"].lower()), key
        assert not re.search("[іїєґ]", phrase["ru"].lower()), key


@pytest.mark.parametrize("name", CODED)
def test_every_code_that_a_table_can_hold_has_its_words(name):
    codes = set(re.findall(r"`(\w+)`", meaning(name))) - TABLES.keys()
    codes -= NOT_CODES.get(name.split(".")[1], set())
    assert codes
    assert {f"{group}.{code}" for group in CODED[name] for code in codes} - PHRASES.keys() == set()


def test_rejections_defects_and_classes_have_their_words():
    rejections = set(re.findall(r"\w+", meaning("rejected_rows.code"))) - {"or"}
    defects = set(re.findall(r"\w+", meaning("defects.kind").split(".")[0])) - {"or"}
    keys = {f"rejected.{code}" for code in rejections} | {f"defect.{kind}" for kind in defects}
    keys |= {f"class.{name}" for name in default_norms().class_names}
    assert keys - PHRASES.keys() == set()


def test_every_assumed_setting_is_translated():
    keys = {each.key for each in assumptions(load_hump(SAMPLES / "valley").config)}
    assert {f"assumed.{key}" for key in keys} == catalogue().keys() - PHRASES.keys()
    assert {f"settings.{key.split('.')[0]}" for key in keys} <= PHRASES.keys()


def test_every_key_that_the_code_names_exists():
    groups = "|".join({key.split(".")[0] for key in PHRASES})
    folder = ROOT / "pipelines" / "reports"
    source = "".join(f.read_text() for end in ("py", "html") for f in folder.rglob(f"*.{end}"))
    named = set(re.findall(rf"""["']((?:{groups})\.\w+)["']""", source))
    assert len(named) > 200
    assert {key for key in named - PHRASES.keys() if not key.endswith((".html", ".css"))} == set()


@pytest.mark.parametrize(
    ("language", "expected"),
    [
        ("en", "1 wagon, 2 wagons, 11 wagons, 21 wagons, 3,274 wagons"),
        ("uk", "1 вагон, 2 вагони, 11 вагонів, 21 вагон, 3 274 вагони"),
        ("ru", "1 вагон, 2 вагона, 11 вагонов, 21 вагон, 3 274 вагона"),
    ],
)
def test_a_noun_agrees_with_the_number_as_it_is_shown(language, expected):
    counts = (1, 2, 11, 20.6, 3274.2)
    said = (Words(language)("common.wagons_a_day", count=count) for count in counts)
    assert ", ".join(plain(text).rsplit(" ", 2)[0] for text in said) == expected


def test_dates_numbers_and_lists_follow_the_language():
    day, uk = date(2026, 10, 27), Words("uk")
    days = [plain(Words(language).day(day)) for language in LANGUAGES]
    assert days == ["27 October", "27 жовтня", "27 октября"]
    assert plain(uk.number(-1234.5, ".2f")) == "−1 234,50"
    assert plain(uk.span(0.684, 0.72, ".0%")) == "68–72 %"
    assert uk.number(-0.001, ".1f") == "0,0"
    assert uk.number(None) == uk.number(float("nan")) == "—"
    assert Words("en").names(list("abcdefgh")) == "a, b, c, d, e and 3 more"


def test_a_run_of_names_never_takes_in_one_that_is_absent():
    names = ["10", "2", "1", "3", "9", "R3-8", "R3-10", "R3-9", "R3-12", "R1", "west"]
    assert runs(names) == ["1–3", "9", "10", "R1", "R3-8…R3-10", "R3-12", "west"]


def test_rounding_never_puts_a_failed_value_on_its_limit():
    assert f"{against(1.299, 1.3):.2f}" == "1.29"
    assert f"{against(6.002, 6.0):.2f}" == "6.01"
    assert against(1.04, 1.2) == 1.04
