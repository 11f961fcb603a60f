"""Common English, Russian and Ukrainian words for the values in a column."""

import re
from collections.abc import Iterable, Mapping

import polars as pl

from humpyard.pipelines.config.names import key_of


def _words(**names: str) -> dict[str, str]:
    return {
        key_of(word): name for name, words in names.items() for word in (name, *words.split("|"))
    }


_WAGON_TYPES = _words(
    gondola="open wagon|полувагон|ПВ|піввагон|напіввагон",
    box="boxcar|covered|covered wagon|крытый|крытый вагон|КР|критий|критий вагон",
    flat="flatcar|flat wagon|платформа|ПЛ",
    tank="tank car|tank wagon|tanker|цистерна|вагон-цистерна|ЦС",
    hopper="hopper car|хоппер|хопер|вагон-хоппер|зерновоз|цементовоз|минераловоз|мінераловоз",
)
DEFECT_KINDS = _words(
    gauge_wide="wide gauge|уширение|уширение колеи|Уш|розширення|розширення колії",
    gauge_narrow="narrow gauge|tight gauge|сужение|сужение колеи|Суж|звуження|звуження колії",
    cross_level="уровень|отклонение по уровню|отступление по уровню|У|рівень|"
    "відхилення за рівнем|відхилення по рівню",
    twist="перекос|перекос пути|П|перекіс|перекіс колії",
    sag="dip|просадка|просадка пути|Пр|просідання|просадка колії|осідання",
    alignment="рихтовка|отклонение в плане|отступление в плане|Р|рихтування|відхилення в плані",
    rail_creep="creep|угон|угон рельсов|угон пути|угон рейок|угін|угін рейок|угон колії",
    rail_head_wear="rail wear|износ|износ рельса|износ головки рельса|боковой износ|знос|"
    "знос рейки|знос головки рейки|бічний знос",
    oil_on_rail="oil|замасливание|замасливание рельсов|замазученность|масло на рельсах|"
    "масло на рельсе|замаслення|замаслення рейок|мастило на рейках|мастило на рейці",
)
SECTION_KINDS = _words(
    plain="путь|прямая|кривая|колія|пряма|крива",
    switch="turnout|стрелка|стрелочный перевод|стрілка|стрілочний перевід",
    retarder="замедлитель|сповільнювач|уповільнювач",
)
LOADS = _words(
    loaded="груженый|груженые|гружеными|завантажений|завантажені|навантажений|навантажені",
    empty="порожний|порожние|порожними|порожній|порожні",
)
TRUTHS = _words(
    true="t|yes|y|1|1.0|x|да|д|так|истина|істина|wahr|vrai",
    false="f|no|n|0|0.0|нет|н|ні|ложь|хибність|falsch|faux",
)


def translated(names: pl.Series, words: Mapping[str, str]) -> pl.Series:
    """Each name's entry in `words`, which is keyed by `key_of`; any other name stays."""
    found = {name: words.get(key_of(name), name) for name in names.drop_nulls().unique()}
    changed = {name: word for name, word in found.items() if name != word}
    return names.replace(changed) if changed else names


def keyed(names: Iterable[str], aliases: Mapping[str, str] | None = None) -> dict[str, str]:
    """Words for `translated`: each name for itself, and the user's own aliases."""
    own = {key_of(alias): name for alias, name in (aliases or {}).items()}
    return {key_of(name): name for name in names} | own


def wagon_types(
    names: pl.Series, known: Iterable[str], aliases: Mapping[str, str] | None = None
) -> pl.Series:
    """Wagon types under the names in `known`, wherever they can be recognised."""
    return translated(names, _WAGON_TYPES | keyed(known, aliases))


_ROSE = "N NNE NE ENE E ESE SE SSE S SSW SW WSW W WNW NW NNW"
_DEGREES = {name: 22.5 * index for index, name in enumerate(_ROSE.split())}
_STEMS = re.compile(
    "(?P<N>north|север|півн)|(?P<S>south|юг|юж|півд)|(?P<E>east|вост|сх[оі]д)|(?P<W>west|запад|зах)"
)
_LETTERS = {"пн": "n", "пд": "s", "сх": "e", "зх": "w", "с": "n", "ю": "s", "в": "e", "з": "w"}
CALM = "(?i)calm|штиль|безветр|безвітр"
VARIABLE = "(?i)^(vrb|var)|variable|перемен|змінн"


def compass_deg(words: str) -> float | None:
    """`NNE`, `ССВ` or `Ветер, дующий с северо-северо-востока` in degrees."""
    key = key_of(words)
    spelt = "".join(match.lastgroup or "" for match in _STEMS.finditer(key))
    short = re.sub("|".join(_LETTERS), lambda match: _LETTERS[match[0]], key)
    return _DEGREES.get(spelt or short.upper())
