"""Completes the wagon list: from the register, else the wagon's number, else a default."""

from dataclasses import dataclass

import polars as pl

from humpyard.models.tracking.settings import TrackingSettings
from humpyard.models.tracking.wagons import (
    DIGITS_1520,
    DIGITS_UIC,
    check_digit_holds,
    mass_sd_t,
    type_of_number,
    usual_tares_t,
)
from humpyard.models.yard.norms import Norms
from humpyard.pipelines.night.model_inputs import ROLLING_ORDER, TRAIN
from humpyard.pipelines.tables.cuts import CUT_WAGONS
from humpyard.pipelines.tables.frames import floats, index_in, ints, names_at

_REGISTERED = "wagon_type", "tare_t", "length_m", "axles"
_DIGITS = pl.col("wagon_number").str.replace_all(r"[\s-]", "")


@dataclass(frozen=True)
class Fleet:
    """What is known of wagons besides the list."""

    register: pl.DataFrame
    norms: Norms
    settings: TrackingSettings

    def looked_up(self, listed: pl.DataFrame) -> pl.DataFrame:
        """A row a wagon in rolling order, beside what the register and its number say."""
        known = self.register.select(
            pl.col(_REGISTERED).name.prefix("register_"), digits=_DIGITS
        ).unique("digits", keep="last", maintain_order=True)
        wagons = (
            _a_row_a_wagon(listed)
            .with_columns(digits=_DIGITS)
            .join(known, "digits", how="left", maintain_order="left")
        )
        is_1520, is_uic = (
            pl.col("digits").str.contains(f"^[0-9]{{{n}}}$") for n in (DIGITS_1520, DIGITS_UIC)
        )
        number, names = ints(wagons["digits"].cast(pl.Int64, strict=False)), self.norms.type_names
        told = self.settings.type_by_leading_digits.items()
        types = type_of_number(number, {key: names.index(t) for key, t in told if t in names})
        return wagons.with_columns(
            check_digit_ok=pl.when(is_1520 | is_uic).then(pl.Series(check_digit_holds(number))),
            number_type=pl.when(is_1520).then(names_at(names, types)),
            pulses_type=pl.lit(None, pl.String),
            pulses_axles=pl.lit(None, pl.Int64),
            bogie_base_m=pl.lit(None, pl.Float64),
            planned_cut_no="cut_no",
        )

    def completed(self, looked_up: pl.DataFrame) -> pl.DataFrame:
        """The wagons as `cut_wagons` has them, still in their planned cuts."""
        return self._weighed(self._sized(looked_up)).select(CUT_WAGONS.column_names)

    def _sized(self, wagons: pl.DataFrame) -> pl.DataFrame:
        settings, usual = self.settings, {each.name: each for each in self.norms.wagon_types}
        default = usual.get(settings.default_wagon_type, self.norms.wagon_types[0])

        def of_type(name: str) -> dict[str, pl.Expr]:
            values = {key: getattr(each, name) for key, each in usual.items()}
            own = pl.col("wagon_type").replace_strict(values, default=None)
            return {
                "type": pl.when(pl.col("type_source") != "default").then(own),
                "default": pl.lit(getattr(default, name)),
            }

        types = {
            "pulses": pl.col("pulses_type"),
            "number": pl.col("number_type"),
            "default": pl.lit(default.name),
        }
        sd_m = {"type": settings.type_length_sd_m, "default": settings.default_length_sd_m}
        return (
            wagons.with_columns(_first_known("wagon_type", "type_source", **types))
            .with_columns(
                *_first_known(
                    "axles", "axles_source", pulses=pl.col("pulses_axles"), **of_type("axles")
                ),
                *_first_known("length_m", "length_source", **of_type("length_m")),
            )
            .with_columns(length_sd_m=pl.col("length_source").replace_strict(sd_m, default=0.0))
        )

    def _weighed(self, wagons: pl.DataFrame) -> pl.DataFrame:
        register, type_index = self.register, index_in("wagon_type", self.norms.type_names)
        told = pl.when(pl.col("type_source") != "default").then(type_index)
        tare_t, sd_t, by_type = usual_tares_t(
            ints(register.select(type_index).to_series()),
            floats(register["tare_t"]),
            floats(register["axles"]),
            ints(wagons.select(told).to_series()),
            floats(wagons["axles"]),
            self.settings,
        )
        usual_t = pl.lit(pl.Series(tare_t))
        of_type = pl.when(pl.Series(by_type)).then(usual_t)
        wagons = wagons.with_columns(
            _first_known("tare_t", "mass_source", type=of_type, default=usual_t)
        )
        sd_t *= wagons["mass_source"].is_in(["type", "default"]).to_numpy()
        error_t = mass_sd_t(floats(wagons["load_t"]), sd_t, self.settings)
        gross = pl.col("mass_t").is_not_null()
        return wagons.with_columns(
            mass_t=pl.coalesce("mass_t", (pl.col("load_t") + pl.col("tare_t")).round(3)),
            mass_sd_t=pl.when(gross).then(0.0).otherwise(pl.Series(error_t).round(3)),
            tare_t=pl.when(~gross).then(pl.col("tare_t").round(3)),
            mass_source=pl.when(pl.col("wagon_count") > 1)
            .then(pl.lit("cut"))
            .when(gross)
            .then(pl.lit("list"))
            .otherwise("mass_source"),
        )


def _first_known(name: str, source: str, **fallbacks: pl.Expr) -> tuple[pl.Expr, pl.Expr]:
    """A value from the list, else the register, else the fallbacks in turn, and which it was."""
    options = {"list": pl.col(name), "register": pl.col(f"register_{name}"), **fallbacks}
    which = (pl.when(value.is_not_null()).then(pl.lit(key)) for key, value in options.items())
    return pl.coalesce(*options.values()).alias(name), pl.coalesce(*which).alias(source)


def _a_row_a_wagon(listed: pl.DataFrame) -> pl.DataFrame:
    """Shares a sorting list's row out among its wagons. Its number is the first wagon's."""
    count, rank = pl.col("wagon_count"), pl.col("rank")
    renumber = (pl.col("position").is_null() | (count > 1)).any().over(TRAIN)
    return (
        listed.sort(*ROLLING_ORDER, "wagon_number")
        .with_columns(count.fill_null(1))
        .with_columns(rank=pl.int_ranges(count))
        .explode("rank")
        .with_columns(
            pl.col("mass_t", "load_t", "tare_t", "length_m") / count,
            axles=pl.when(pl.col("axles") % count == 0).then(pl.col("axles") // count),
            wagon_number=pl.when(rank == 0).then("wagon_number"),
            position=pl.when(renumber).then(rank.cum_count().over(TRAIN)).otherwise("position"),
        )
    )
