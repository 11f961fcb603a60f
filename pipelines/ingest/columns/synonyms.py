"""Common English, Russian and Ukrainian headers for each column."""

import re
from functools import cache, lru_cache

from humpyard.pipelines.config.names import key_of, nearest
from humpyard.pipelines.config.units import Unit, units_of
from humpyard.pipelines.ingest.columns.header_units import unit_in, without_zone
from humpyard.pipelines.tables.schema import Column

# Names are separated by "|". Each may be followed by a unit, as in `Масса, кг`.
_NAMES = {
    "train_id": "train|train no|train number|поезд|номер поезда|состав|номер состава|поїзд|"
    "номер поїзда|номер поїзду|потяг|номер потяга|номер потягу|номер состава",
    "humped_at": "humped|humping time|hump time|время роспуска|начало роспуска|"
    "время начала роспуска|дата и время роспуска|роспуск|час розпуску|початок розпуску|"
    "час початку розпуску|дата і час розпуску|розпуск",
    "cut_no": "cut|cut number|отцеп|номер отцепа|відчеп|номер відчепа|номер відчепу",
    "position": "pos|wagon position|позиция|позиция вагона|позиция в составе|порядковый номер|"
    "номер п/п|номер в составе|позиція|позиція вагона|порядковий номер|номер з/п|номер у складі",
    "wagon_number": "wagon no|car number|вагон|номер вагона|номер вагону",
    "wagon_type": "car type|род вагона|тип вагона|род|рід вагона|рід вагону|тип вагону|рід",
    "mass_t": "mass|gross|wagon mass|wagon weight|car weight|cut mass|cut weight|масса отцепа|"
    "вес отцепа|маса відчепа|вага відчепа|"
    "gross mass|weight|gross weight|масса|масса брутто|масса вагона|вес|"
    "вес брутто|вес вагона|брутто|маса|маса брутто|маса вагона|вага|вага брутто|вага вагона",
    "load_t": "load|net|net mass|net weight|net load|payload|cargo mass|cargo weight|lading|нетто|"
    "масса нетто|вес нетто|масса груза|вес груза|маса нетто|вага нетто|маса вантажу|вага вантажу",
    "tare_t": "tare|tare mass|tare weight|empty mass|empty weight|light weight|тара|масса тары|"
    "вес тары|тара вагона|собственная масса|маса тари|вага тари|власна маса",
    "wagon_count": "wagons|cars|car count|number of wagons|number of cars|no of wagons|no of cars|"
    "wagons in cut|cars in cut|вагонов|кол-во вагонов|количество вагонов|число вагонов|кол ваг|"
    "вагонов в отцепе|вагонів|кількість вагонів|к-сть вагонів|вагонів у відчепі",
    "axles": "axle count|оси|осей|осность|число осей|количество осей|кол-во осей|осі|вісність|"
    "кількість осей",
    "length_m": "length|длина|длина вагона|довжина|довжина вагона",
    "track": "track no|track number|путь|номер пути|путь назначения|сортировочный путь|колія|"
    "номер колії|колія призначення|сортувальна колія",
    "no_hump": "do not hump|запрет роспуска|без роспуска|не распускать|с горки не спускать|"
    "заборона розпуску|без розпуску|не розпускати|з гірки не спускати",
    "control_point": "point|sensor|wheel sensor|detector|"
    "контрольная точка|точка|датчик|КТ|контрольна точка",
    "passed_at": "passed|pulse time|время импульса|час імпульсу|"
    "pass time|время прохода|время прохождения|время проследования|"
    "час проходу|час проходження",
    "observed_at": "observed|время наблюдения|время измерения|время замера|время осмотра|"
    "час спостереження|час вимірювання|час огляду",
    "sensor_id": "sensor|mast|station|датчик|мачта|метеостанция|станция|щогла|метеостанція|станція",
    "wind_speed_m_s": "wind speed|wind spd|avg wind speed|mean wind speed|wind speed avg|"
    "средняя скорость ветра|середня швидкість вітру|скорость ветра|швидкість вітру",
    "wind_from_deg": "wind from|wind direction|wind dir|направление ветра|напрямок вітру|"
    "напрям вітру",
    "temperature_c": "temperature|temp|temp out|outside temperature|outdoor temperature|"
    "air temperature|air temp|температура|температура воздуха|"
    "температура повітря",
    "gust_m_s": "gust|gusts|wind gust|wind gusts|gust speed|max wind speed|wind speed max|hi speed|"
    "peak wind|порыв|порывы|порыв ветра|порывы ветра|максимальная скорость ветра|порив|пориви|"
    "порив вітру|пориви вітру|максимальна швидкість вітру",
    "height_m": "sensor height|mast height|anemometer height|высота датчика|высота мачты|"
    "висота датчика|висота щогли",
    "defect_id": "defect no|defect number|номер дефекта|номер неисправности|номер дефекту|"
    "номер несправності",
    "found_on": "found|date found|дата обнаружения|дата выявления|обнаружен|обнаружено|выявлен|"
    "дата виявлення|виявлено",
    "repaired_on": "repaired|date repaired|дата устранения|дата ремонта|устранен|устранено|"
    "дата усунення|дата ремонту|усунено|усунуто",
    "section_id": "section|участок|секция|элемент|ділянка|дільниця|секція|елемент",
    "kind": "вид|тип|вид дефекта|тип дефекта|вид неисправности|неисправность|вид отступления|"
    "вид дефекту|тип дефекту|вид несправності|несправність|defect kind|defect type",
    "offset_m": "offset|смещение|зміщення",
    "size_mm": "size|размер|величина|розмір",
    "degree": "степень|ступінь",
    "retarder": "retarder id|замедлитель|сповільнювач|уповільнювач",
    "entered_at": "entered|entry time|время входа|час входу",
    "stage": "ступень|ступень торможения|ступінь|ступінь гальмування",
    "applied_s": "applied|время торможения|длительность торможения|час гальмування|"
    "тривалість гальмування",
    "entry_speed_m_s": "entry speed|скорость входа|швидкість входу",
    "exit_speed_m_s": "exit speed|скорость выхода|швидкість виходу",
    "target_speed_m_s": "target speed|заданная скорость|расчетная скорость|задана швидкість|"
    "розрахункова швидкість",
    "speed_m_s": "speed|radar speed|velocity|скорость|скорость отцепа|швидкість|швидкість відчепа",
    "ended_at": "ended|end time|coupled at|coupling time|stop time|время соударения|"
    "время остановки|время окончания|час зіткнення|час зупинки|час закінчення",
    "coupling_speed_m_s": "coupling speed|impact speed|скорость соударения|скорость соединения|"
    "швидкість зіткнення|швидкість співудару|швидкість з'єднання",
    "gap_m": "gap|shortfall|окно|длина окна|недоход|вікно|довжина вікна|недохід",
    "device": "устройство|упор|пристрій",
    "device_count": "число устройств|количество устройств|кількість пристроїв",
    "shoes": "башмаки|число башмаков|количество башмаков|кількість башмаків",
    "shoes_under": "башмаки под|башмаки під",
    "after": "после|предыдущий участок|після|попередня ділянка",
    "grade_permille": "grade|уклон|ухил",
    "turn_deg": "turn|угол поворота|кут повороту",
    "equipment": "оборудование|тип замедлителя|обладнання|тип сповільнювача",
    "valid_from": "действует с|діє з",
    "stretch": "измерительный участок|вимірювальна ділянка",
    "w0_n_kn": "w0|resistance|rolling resistance|основное сопротивление|основний опір",
    "w0_se_n_kn": "w0 se|w0 error",
    "distance_m": "distance|free length|расстояние|длина пробега|свободная длина|відстань|"
    "довжина пробігу|вільна довжина",
}
# In English-speaking countries these are as often in mph, °F, short tons or feet.
_NEED_A_UNIT = {"m/s", "°C", "t", "m", "mm", "‰"}
_TRAILING_UNIT = re.compile(r"[(\[,]((?:[^()\[\],]|(?<=\b0),)+)[)\]]?$")


@cache
def _keys(names: str) -> frozenset[str]:
    return frozenset(map(key_of, names.split("|")))


# Headers that can only be the record's own time, or a half of it.
MOMENTS = _keys("timestamp|datetime|дата и время|дата время|дата і час|дата та час|дата й час")
HUMP_DAYS = _keys("hump date|humping date|humped on|дата роспуска|дата розпуску")
DAYS = _keys("date|day|yyyymmdd|дата") | HUMP_DAYS
CLOCKS = _keys("time|local time|hhmm|hhmmss|время|местное время|час|місцевий час")
TIME_PARTS = {
    "year": _keys("year|yyyy|год|рік"),
    "month": _keys("month|месяц|місяць"),
    "day": _keys("day|день|число"),
    "hour": _keys("hour|hh|hr|часы|срок|година|години"),
    "minute": _keys("minute|minutes|min|минута|минуты|мин|хвилина|хвилини|хв"),
    "second": _keys("second|seconds|sec|ss|секунда|секунды|секунди|сек"),
    "millisecond": _keys(
        "millisecond|milliseconds|millis|msec|msecs|ms|мс|мсек|миллисекунды|миллисекунд|"
        "мілісекунди|мілісекунд"
    ),
    "hundredth": _keys("hundredths|centiseconds|сотые|сотые секунды|соті|соті секунди"),
    "microsecond": _keys("microsecond|microseconds|usec|µs|мкс|микросекунды|мікросекунди"),
    "half": _keys("am pm|meridiem"),
    "zone": _keys("time zone|tz|utc offset|часовой пояс|часовий пояс"),
}
FRACTION_DIGITS = {"hundredth": 2, "millisecond": 3, "microsecond": 6}
# Words by which a header that is no known name still shows what it holds.
STEMS = {
    "load_t": re.compile(
        r"(?i)^(?!.*(capac|limit|max|подъ[её]м|підйом)).*((?<![a-z])net|нетто|"
        r"cargo|load|lading|freight|груз|вантаж)"
    ),
    "tare_t": re.compile(r"(?i)(?<![a-z])tar[ae]|(?<![а-я])тар[аыи]|empty|порожн"),
    "wagon_count": re.compile(
        r"(?i)(wagon|car)s(?![a-z])|(count|cnt|qty|кол|числ|кільк|к-с?ть).*(wagon|car|ваг)|"
        r"(wagon|car|ваг).*(count|cnt|qty|кол|шт)"
    ),
}
COUNTS = _keys("count|qty|quantity|кол-во|количество|кількість|к-сть|шт")
GROSS = re.compile("(?i)gross|total|брутто|общ|загальн")
UNIT_COLUMNS = re.compile(
    r"(?i)(^|[\W_])(units?|uom|ед\.? ?изм\w*|единиц\w+|од\.? ?вим\w*|одиниц\w+)\b"
)


@cache
def headers_of(column: Column) -> dict[str, Unit | None]:
    """The key of every header that names the column, with the unit that it states."""
    names = _NAMES.get(column.name, "").split("|")
    stated: dict[str, Unit | None] = {
        key_of(name) + spelling: unit
        for name in filter(None, names)
        for spelling, unit in units_of(column).items()
    }
    plain = [name for name in names if not (name.isascii() and column.shown_unit in _NEED_A_UNIT)]
    return stated | dict.fromkeys(map(key_of, [*filter(None, plain), column.name]))


def lacks_unit(header: str, column: Column) -> bool:
    """The header names the column, but its unit is anybody's guess."""
    key = key_of(header)
    return bool(key) and key in _keys(_NAMES.get(column.name, "")) and key not in headers_of(column)


@lru_cache(maxsize=8192)
def names_column(header: str, unit_below: str, column: Column) -> tuple[bool, Unit | None]:
    """Whether a header names the column, and any unit that it or a row of units states."""
    units, names = units_of(column), headers_of(column)
    unit = unit_in(f"({unit_below})", column) if unit_below else None
    header = without_zone(header) if column.kind == "instant" else header
    # Split the unit off first: run together, `length_m (m)` would be millimetres.
    trailing = _TRAILING_UNIT.search(header)
    if trailing and (stated := units.get(key_of(trailing[1])) or _scaled(trailing[1], column)):
        header, unit = header[: trailing.start()], stated
    if key_of(header) in names:
        return True, unit or names[key_of(header)]
    return unit is not None and lacks_unit(header, column), unit


def _scaled(text: str, column: Column) -> Unit | None:
    unit = unit_in(f"({text})", column)
    return unit if unit not in units_of(column).values() else None


def near_miss(column: Column, headers: list[str]) -> str | None:
    """The header that is nearly a name of this column, or is one with something added."""
    names = [column.name, *(each for each in _NAMES.get(column.name, "").split("|") if each[4:])]
    for header in headers:
        if key_of(_TRAILING_UNIT.sub("", header)) in map(key_of, names):
            return header
    for name in names if headers else ():
        # Short words and their compounds, as `point` and `dew point`, are too often other things.
        longer = (h for h in headers if len(name) > 5 and key_of(h).startswith(key_of(name)))
        if close := nearest(name, headers, likeness=0.8) or next(longer, None):
            return close
    return None
