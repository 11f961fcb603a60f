"""The parts of a cut's page, with what stands out first."""

from collections.abc import Iterator

from humpyard.models.constants import Z_95
from humpyard.models.incident.findings import Finding
from humpyard.pipelines.explain.explanation import Explanation
from humpyard.pipelines.explain.records import Row
from humpyard.pipelines.reports import phrases
from humpyard.pipelines.reports.blocks import (
    Block,
    Bullets,
    Cell,
    Grid,
    Heading,
    Marked,
    Text,
    grid,
)
from humpyard.pipelines.reports.cut_pages.chart import speed_chart
from humpyard.pipelines.reports.words import MISSING, Words

Blocks = Iterator[Block]


def worded(say: Words, finding: Finding) -> str:
    kind, values = finding.kind, dict(finding.values)
    if say.knows(f"rolling_case.{kind}"):
        return f"{say.term('rolling_kind', kind)}. {say.term('rolling_case', kind, **values)}"
    if kind == "in_doubt":
        values["doubts"] = [say.term("doubt", word) for word in values["doubts"]]
    for name, group in (("danger", "danger"), ("status", "advice_status")):
        values[name] = say.term(group, values.get(name))
    if "limit_m_s" in values:
        values["speed_m_s"] = phrases.against(values["speed_m_s"], values["limit_m_s"])
    return say.term("cut_finding", kind, **values)


def ending(say: Words, cut: Row) -> str:
    if cut["no_hump"] and not cut["ending"]:
        return say.title("unmeasured", "no_hump")
    figure = cut["coupling_speed_m_s"] if cut["ending"] == "coupled" else cut["gap_m"]
    return say(f"cut_end.{cut['ending'] or 'unknown'}{'_with' * bool(figure)}", value=figure)


def _unknown(text: str) -> Block:
    return Bullets([Marked(text, "unknown")])


def _stands_out(say: Words, story: Explanation) -> Blocks:
    cut = story.records.cut
    yield Heading(say("cut_page.stands_out"))
    if not any(finding.gravity for finding in story.findings):
        yield Text(say("cut_page.nothing"), "lead")
    yield Bullets([Marked(worded(say, finding), finding.status) for finding in story.findings])
    began = f"{cut['humped_at']:%H:%M:%S}"
    yield Text(say("cut_page.summary", began=began, zone=story.night.store.timezone, **cut))


def _passes(say: Words, story: Explanation) -> Blocks:
    records = story.records
    rows = [_pass(say, story, row, f"{n}. ") for n, row in enumerate(records.passes, 1)]
    rows += [_pass(say, story, row, "") for row in records.strays]
    if rows and (not records.cut["no_hump"] or any(row["stage"] for row in records.passes)):
        yield Heading(say("section.retarders"))
        if any(row["status"] for row in records.passes + records.strays):
            yield grid(say, "cut_page.pass_columns", "lllrrrr", rows)
            yield Text(say("cut_page.passes_note"), "aside")
        else:
            yield _unknown(say("cut_page.no_passes"))


def _pass(say: Words, story: Explanation, row: Row, number: str) -> list[Cell]:
    stage = Marked(say("cut_page.not_logged"), "unknown")
    if row["stage"] == 0:
        stage = Marked(say("cut_page.not_braked"), "ok")
    elif row["stage"] is not None:
        text = say("figures.logged_stage", value=row["stage"], limit=row["max_stage"])
        stage = Marked(text, "unknown", say("cut_page.not_judged"))
        if row["above_limit"]:
            check = say.term("check", row["check_name"])
            value = phrases.against(row["coefficient"], row["limit_value"])
            stability = say(
                "cut_page.stability", check=check, value=value, limit=row["limit_value"]
            )
            stage = Marked(
                text, "violation", f"{say.term('pass_cause', row['cause'])}; {stability}"
            )
        elif row["above_limit"] is not None:
            stage = Marked(text, "warning" if row["stage"] > row["worst_max_stage"] else "ok")
    return [
        Marked(number + row["retarder"], detail="" if number else say("cut_page.off_route")),
        stage,
        f"{row['entered_at']:%H:%M:%S}" if row["entered_at"] else MISSING,
        say.number(row["applied_s"], ".1f"),
        *(say.number(row[f"{name}_speed_m_s"], ".2f") for name in ("entry", "target", "exit")),
    ]


def _ending(say: Words, story: Explanation) -> Blocks:
    records, limit_m_s = story.records, story.night.hump.config.control.max_coupling_speed_m_s
    yield Heading(say("cut_page.ending"))
    rows: list[list[Cell]] = []
    for name, cut in (("ahead", records.ahead), ("own", records.cut), ("behind", records.behind)):
        if cut:
            hard = (cut["coupling_speed_m_s"] or 0) > limit_m_s
            rows.append(
                [
                    Marked(say.term("cut_order", name), detail=cut.get("cut_id", "")),
                    Marked(
                        ending(say, cut),
                        "violation"
                        if hard
                        else None
                        if cut["ending"] or cut["no_hump"]
                        else "unknown",
                    ),
                    f"{say.instant(cut['ended_at'])}:{cut['ended_at']:%S}"
                    if cut["ended_at"]
                    else MISSING,
                    say.number(cut["mass_t"]),
                    say.number(cut["free_track_m"]),
                ]
            )
    yield grid(say, "cut_page.end_columns", "lllrr", rows)
    if arrival := story.run.get("arrival"):
        yield Text(say("cut_page.arrival", **arrival))


def _advice(say: Words, story: Explanation) -> Blocks:
    advice, records = story.parameters, story.records
    yield Heading(say("section.parameters"))
    if advice["standing"] == "in_force":
        since = say.instant(advice["since"].astimezone(records.rolled_at.tzinfo))
        yield Text(say("cut_version.in_force", version=advice["version"], since=since))
    else:
        yield _unknown(say.term("cut_version", advice["standing"]))
    if advice["unknown"]:
        yield Text(say.term("cut_no_advice", advice["unknown"], version=advice["version"]))
        return
    if advice["standing"] != "in_force":
        yield Bullets([Marked(say("cut_version.hindsight", version=advice["version"]), "warning")])
    answers = advice["answers"]
    if answers[0]["exit_speed_m_s"] is None:
        yield _unknown(say("cut_page.refused", why=say.term("advice_status", answers[0]["status"])))
    else:
        yield from _answers(say, story)
    if stages := advice["max_stages"]:
        names = [
            f"{row['retarder']}: {stages[row['retarder']]}"
            for row in records.passes
            if row["retarder"] in stages
        ]
        yield Text(say("cut_page.file_limits", limits="; ".join(names)))


def _answers(say: Words, story: Explanation) -> Blocks:
    advice, records = story.parameters, story.records
    if records.cut["free_track_m"] is None:
        yield _unknown(say("cut_page.no_distance"))
    exit_m_s = records.passes[-1]["exit_speed_m_s"] if records.passes else None
    rows: list[list[Cell]] = [
        [
            say("cut_page.free_track", distance_m=answer["distance_m"]),
            say.number(answer["exit_speed_m_s"], ".2f"),
            say.number(answer["cautious_exit_speed_m_s"], ".2f"),
            say.number(exit_m_s, ".2f"),
            say.number(answer["overspeed_chance"], ".0%"),
            Marked(
                say.title("advice_status", answer["status"]),
                None if answer["status"] == "ok" else "warning",
            ),
        ]
        for answer in advice["answers"]
    ]
    yield Grid(say("cut_page.advice_columns", risk=advice["risk"]).split(" | "), "lrrrrl", rows)
    first = advice["answers"][0]
    partly = advice["validation"] == "passed" and not advice["runs_proven"]
    notes = (
        say("cut_page.timed" if first["measurement"] == "timings" else "cut_page.untimed", **first),
        say("cut_page.norms") if advice["source"] == "norm" else "",
        say("cut_page.power_unknown") if first["deliverable"] == "unknown" else "",
        say("trust.partly") if partly else say.term("validation", advice["validation"]),
    )
    yield Text(phrases.sentences(*notes), "aside")


def _wagons(say: Words, story: Explanation) -> Blocks:
    records, resistance = story.records, story.records.resistance
    yield Heading(say("cut_page.wagons"))
    rows: list[list[Cell]] = [
        [
            Marked(
                f"{place}. {wagon['wagon_number'] or say('cut_page.no_number')}",
                detail=say("cut_page.check_digit") if wagon["check_digit_ok"] is False else "",
            ),
            _sourced(say, say.term("wagon_type", wagon["wagon_type"]), wagon["type_source"]),
            _sourced(say, say.number(wagon["mass_t"], ".1f"), wagon["mass_source"]),
            say.number(wagon["axles"]),
            say.number(wagon["length_m"], ".1f"),
        ]
        for place, wagon in enumerate(records.wagons, 1)
    ]
    yield grid(say, "cut_page.wagon_columns", "llrrr", rows)
    if any(wagon["cut_incomplete"] for wagon in records.wagons):
        yield _unknown(say("cut_page.incomplete"))
    if resistance["status"] == "ok":
        usual = story.night.gammas.get(records.cut["weight_class"])
        doubt = Z_95 * resistance["w0_se_n_kn"]
        yield Text(
            say(
                "cut_page.resistance",
                w0=resistance["w0_n_kn"],
                doubt=doubt,
                usual=usual and usual.mean_n_kn,
            )
        )
    else:
        yield _unknown(say("cut_page.unmeasured", why=say.term("unmeasured", resistance["status"])))


def _sourced(say: Words, text: str, source: str | None) -> Marked:
    guessed = source in ("default", "cut", "type")
    return Marked(text, detail=say.term("cut_source", source) if guessed else "")


def _weather(say: Words, story: Explanation) -> Blocks:
    weather = story.weather
    yield Heading(say("section.weather"))
    if weather["unknown"]:
        yield _unknown(say("cut_finding.no_weather"))
        return
    head_m_s, cross_m_s = weather["head_wind_m_s"], weather["cross_wind_m_s"]
    parts = (
        say(
            "cut_page.wind",
            time=f"{weather['at']:%H:%M}",
            doubt=Z_95 * weather["wind_sd_m_s"],
            **weather,
        ),
        say(
            "cut_page.head_wind" if head_m_s >= 0 else "cut_page.tail_wind",
            along=abs(head_m_s),
            across=abs(cross_m_s),
        ),
        say("cut_page.peak", **weather) if weather["peak_wind_m_s"] is not None else "",
        say(
            "cut_page.no_temperature"
            if weather["temperature_c"] is None
            else "cut_page.temperature",
            **weather,
        ),
    )
    yield Text(phrases.sentences(*parts))


def _defects(say: Words, story: Explanation) -> Blocks:
    defects = story.records.defects
    yield Heading(say("cut_page.defects"))
    if defects is None:
        routed = story.records.cut["track"] in story.night.hump.layout.routes
        yield _unknown(say("plan.no_register" if routed else "cut_no_run.unknown_track"))
    elif not defects:
        yield Text(say("cut_page.no_defects"))
    rows: list[list[Cell]] = [
        [
            row["defect_id"],
            say.term("defect", row["kind"]),
            say.number(row["degree"]),
            say.number(row["size_mm"]),
            row["section_id"],
            say.number(row["distance_m"]),
            say.day(row["found_on"], "year"),
        ]
        for row in defects or ()
    ]
    yield grid(say, "cut_page.defect_columns", "llrrlrl", rows)


SECTIONS = _stands_out, speed_chart, _passes, _ending, _advice, _wagons, _weather, _defects
