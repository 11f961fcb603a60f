"""Holds readable rows against the hump: its layout, its retarders and its norms."""

from collections.abc import Iterator, Mapping

import polars as pl

from humpyard.pipelines.config.hump import Hump
from humpyard.pipelines.config.kinds import Kind
from humpyard.pipelines.config.names import respelt
from humpyard.pipelines.ingest import vocabulary
from humpyard.pipelines.ingest.rejections import reason, with_verdict
from humpyard.pipelines.ingest.values.null_markers import is_none

Rule = tuple[pl.Expr, str, str, pl.Expr | str]  # what is wrong, its code, its column, and why


class Validator:
    def __init__(self, hump: Hump, kind: Kind, trains: Mapping[str, str]) -> None:
        """`trains` gives the wagon lists' spelling of train numbers that a log has damaged."""
        layout, ingest = hump.layout, hump.config.ingest
        # Stock also stands, and defects lie, on reception and departure tracks outside the tree.
        sidings = hump.config.safety.securing.tracks if kind.bears_on_safety else {}
        names = {
            "track": ({*layout.routes, *sidings}, "a track in layout.csv"),
            "control_point": (set(layout.control_points), "in control_points.csv"),
            "retarder": (set(layout.retarders), "a retarder in layout.csv"),
            "section_id": ({*layout.sections, *sidings}, "in layout.csv"),
        }
        self._kind, self._trains = kind, trains
        self._known = {
            column: (sorted(known), where)
            for column, (known, where) in names.items()
            if column in kind.column_names
        }
        # Names are respelt as these are, though not every kind is held to them.
        self._spellings = {column: known for column, (known, _) in self._known.items()}
        if kind.name == "weather":
            self._spellings["sensor_id"] = [mast.id for mast in hump.config.weather_sensors]
        self._top_stages = {
            name: hump.retarder_type(name).top_stage
            for name in (layout.retarders if "stage" in kind.column_names else ())
        }
        self._wagon_types = hump.norms.type_names if "wagon_type" in kind.column_names else ()
        self.aliases = ingest.defect_kinds if kind.name == "defects" else {}
        self.aliases = ingest.wagon_types if self._wagon_types else self.aliases

    @property
    def basis(self) -> object:
        """All that a verdict depends on. When it changes, stored rows are judged again."""
        return self._known, self._spellings, self._top_stages, self._wagon_types, self.aliases

    def named(self, rows: pl.DataFrame) -> pl.DataFrame:
        """Names as the layout and the norms spell them."""
        for column, known in self._spellings.items():
            names = rows[column].drop_nulls().unique()
            found: dict[str, str | None] = {**respelt(names, known)}
            if column in self._kind.identifiers:
                found |= {name: None for name in names if is_none(name, known)}
            if found:
                rows = rows.with_columns(pl.col(column).replace(found))
        if self._trains:
            rows = rows.with_columns(pl.col("train_id").replace(self._trains))
        if self._wagon_types:
            types = vocabulary.wagon_types(rows["wagon_type"], self._wagon_types, self.aliases)
            return rows.with_columns(types)
        if self._kind.name == "defects":
            words = vocabulary.DEFECT_KINDS | vocabulary.keyed((), self.aliases)
            return rows.with_columns(vocabulary.translated(rows["kind"], words))
        return rows

    def only_known(self, rows: pl.DataFrame) -> pl.DataFrame:
        """Names as the layout spells them, and null where it has no such name."""
        return self.named(rows).with_columns(
            pl.when(pl.col(column).is_in(known)).then(column)
            for column, (known, _) in self._known.items()
        )

    def split(self, rows: pl.DataFrame) -> tuple[pl.DataFrame, list[pl.DataFrame]]:
        """The rows that pass, and those that do not, with `code`, `column_name` and `reason`."""
        failed = []
        for wrong, code, column, why in self._rules(rows):
            mask = rows.select(wrong.fill_null(False)).to_series()
            if mask.any():
                failed.append(with_verdict(rows.filter(mask), code, column, reason(column, why)))
                rows = rows.filter(~mask)
        return rows, failed

    def _rules(self, rows: pl.DataFrame) -> Iterator[Rule]:
        # A new sensor's pulses would flood `rejected_rows`, so they stay in their table.
        checked = {} if self._kind.name == "pulses" else self._known
        for column, (known, where) in checked.items():
            absent = ~pl.col(column).is_in(pl.Series(known, dtype=pl.String).implode())
            yield absent, "not_in_layout", column, f"is not {where}"
        if self._top_stages and rows["stage"].gt(min(self._top_stages.values())).any():
            top = pl.col("retarder").replace_strict(self._top_stages, default=None)
            why = pl.format("is above this retarder's top stage, {}", top)
            yield pl.col("stage") > top, "out_of_range", "stage", why
        if self._kind.name == "defects":
            early = pl.col("repaired_on") < pl.col("found_on")
            yield early, "out_of_range", "repaired_on", "is before found_on"
