"""Recognises a weather format by the full signature of its header."""

from humpyard.pipelines.ingest.columns.plan import Plan
from humpyard.pipelines.ingest.weather import noaa, stations
from humpyard.pipelines.ingest.weather.head import STATION_HEIGHT_M, Head
from humpyard.pipelines.ingest.weather.toa5 import toa5

_STATIONS = (
    stations.rp5,
    noaa.lcd,
    noaa.isd,
    noaa.ghcnh,
    stations.asos,
    stations.dwd,
    stations.open_meteo,
)


def known_format(head: Head) -> Plan | None:
    for station in _STATIONS:
        if plan := station(head):
            plan.constants["height_m"] = STATION_HEIGHT_M
            return plan
    return toa5(head)
