"""One table, written with any mix of habits, is read rightly or the cause is named."""

import csv
import io
import random
from datetime import UTC, datetime

import pytest

from support.records import KYIV, Site, clean

# The first train rolls past midnight.
ROWS = clean("braking", datetime(2026, 10, 20, 20, 57, tzinfo=UTC), trains=3)
SPEEDS = {"entry_speed_m_s": "Скорость входа", "exit_speed_m_s": "Швидкість виходу"}
UNITS = {"км/ч": 3.6, "ft/s": 1 / 0.3048, "0.1 m/s": 10, "cm/s": 100}


class Draft:
    """The table as columns of text. A habit rewrites it, and returns the cause if it spoils it."""

    def __init__(self, chance):
        self.chance, self.mapping, self.below = chance, [], []
        self.columns = {name: [str(row[name]) for row in ROWS] for name in ROWS[0]}

    def times(self, pattern, zone=KYIV):
        return [row["entered_at"].astimezone(zone).strftime(pattern) for row in ROWS]

    def put(self, old, new):
        del self.columns[old]
        self.columns |= new


def zone_in_header(draft):
    draft.put("entered_at", {"Entry time (UTC)": draft.times("%F %T.%f", UTC)})


def milliseconds_apart(draft):
    draft.put("entered_at", {"Время входа": draft.times("%d.%m.%Y %T"), "мс": ["500"] * len(ROWS)})


def date_of_humping(draft):
    days = ["20.10.2026" if row["train_id"] == "007" else "21.10.2026" for row in ROWS]
    draft.put("entered_at", {"Дата роспуска": days, "Время": draft.times("%T.%f")})


def month_first(draft):
    draft.put("entered_at", {"entered_at": draft.times("%m.%d.%Y %T.%f")})
    if draft.chance.random() < 0.5:
        return "month first"
    draft.mapping.append('date_order = "mdy"')
    return None


def other_units(draft):
    for name, words in SPEEDS.items():
        unit, factor = draft.chance.choice(list(UNITS.items()))
        header = draft.chance.choice([f"{words} ({unit})", f"{name[:2]}V {unit}"])
        draft.mapping += [f'columns.{name} = "{header}"'] * ("V" in header)
        draft.put(name, {header: [f"{row[name] * factor:.7f}" for row in ROWS]})


def no_unit(draft):
    draft.put("target_speed_m_s", {"Target speed": draft.columns["target_speed_m_s"]})
    return "has no unit"


def near_miss(draft):
    draft.put("applied_s", {"aplied_s": draft.columns["applied_s"]})
    return "'aplied_s' is not read"


def trains_as_numbers(draft):
    ending = draft.chance.choice(["", ".0"])
    draft.columns["train_id"] = [f"{int(each)}{ending}" for each in draft.columns["train_id"]]


def roman_stages(draft):
    draft.columns["stage"] = ["I" * row["stage"] for row in ROWS]


def merged_trains(draft):
    trains = draft.columns["train_id"]
    draft.columns["train_id"] = [each * (at % 3 == 0) for at, each in enumerate(trains)]


def total(draft):
    label = {"retarder": draft.chance.choice(["", "Итого"])}
    draft.below.append(label | {"cut_no": str(sum(row["cut_no"] for row in ROWS))})


TIMES = zone_in_header, milliseconds_apart, date_of_humping, month_first, lambda draft: None
SHARES = {other_units: 0.5, trains_as_numbers: 0.5, roman_stages: 0.5, merged_trains: 0.4}
SHARES |= {total: 0.5, no_unit: 0.1, near_miss: 0.1}


def written(draft):
    chance, names = draft.chance, list(draft.columns)
    chance.shuffle(names)
    rows = [*zip(*map(draft.columns.get, names), strict=True)]
    rows += [[extra.get(name, "") for name in names] for extra in draft.below]
    writer = csv.writer(buffer := io.StringIO(), delimiter=chance.choice(",;\t"))
    writer.writerows([*[["Журнал"], []] * chance.randrange(2), names, *rows])
    return buffer.getvalue().encode(chance.choice(["utf-8", "utf-16", "cp1251"]))


@pytest.mark.parametrize("seed", range(60))
def test_any_mix_of_habits_gives_the_clean_rows_or_names_the_cause(tmp_path, seed):
    draft = Draft(chance := random.Random(seed))
    habits = [chance.choice(TIMES), *(h for h, share in SHARES.items() if chance.random() < share)]
    causes = [cause for habit in habits if (cause := habit(draft))]
    site = Site(tmp_path, "\n".join(["[[ingest.braking]]", *draft.mapping, ""]))
    site.put("wagons/a.csv", clean("wagons", datetime(2026, 10, 20, 20, 57, tzinfo=UTC), trains=3))
    site.put("braking/a.csv", written(draft))
    outcome = site.load()
    said = " ".join([*outcome.refusals, *outcome.warnings])
    if causes:
        assert any(cause in said for cause in causes)
    else:
        assert (site.rows("braking"), said) == (ROWS, "")
