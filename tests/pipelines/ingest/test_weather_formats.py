import re
from datetime import UTC, datetime

import pytest

from humpyard.errors import HumpyardError
from support import ROOT, SHARED, needs_shared
from support.records import Site, accepted, read

VALUES = ("wind_speed_m_s", "wind_from_deg", "temperature_c")
NOON_UTC = datetime(2026, 7, 1, 12, tzinfo=UTC)


def readings(folder, text, zone="Europe/Kyiv", **mapping):
    rows = accepted(read(folder, "weather", text, zone, **mapping))
    first = rows[0]["observed_at"], rows[0]["sensor_id"]
    return first, [tuple(row[name] for name in VALUES) for row in rows]


@pytest.mark.parametrize(
    ("time", "words"),
    [
        (
            "Местное время в Примере",
            ["Ветер, дующий с востоко-юго-востока", "Штиль, безветрие", "Переменное направление"],
        ),
        (
            "Місцевий час у Прикладі",
            ["Вітер, що дме зі сходу-південного сходу", "Штиль, безвітря", "Змінний напрямок"],
        ),
        (
            "Local time in Example",
            ["Wind blowing from the east-southeast", "Calm, no wind", "variable wind direction"],
        ),
    ],
)
def test_rp5(tmp_path, time, words):
    text = (
        f'# WMO_ID=12345\n#\n"{time}";"T";"DD";"Ff"\n'
        f'"01.07.2026 15:00";"20.5";"{words[0]}";"4";\n"01.07.2026 12:00";"19";"{words[1]}";"";\n'
        f'"01.07.2026 09:00";"";"{words[2]}";"1";\n"01.07.2026 06:00";"15";"";"";\n'
    )
    assert readings(tmp_path, text.encode("cp1251")) == (
        (NOON_UTC, "12345"),
        [(4, 112.5, 20.5), (0, None, 19), (1, None, None), (None, None, 15)],
    )


LCD = (
    "STATION,DATE,{0}REPORT_TYPE,HourlyDryBulbTemperature,HourlyWindDirection,HourlyWindSpeed\n"
    "{1},2026-07-01T06:00:00,{2}FM-15,50s,VRB,10\n"
    "{1},2026-07-01T07:00:00,{2}FM-15,*,000,0\n"
    "{1},2026-07-01T23:59:00,{2}SOD  ,,,\n"
)


@pytest.mark.parametrize(
    ("parts", "first"),
    [
        (("LATITUDE,", "USW00012345", "40.8,"), (10, None, 50)),
        (("", "72551012345", ""), (4.4704, None, 10)),
        (("LATITUDE,", "72551012345", "40.8,"), (4.4704, None, 10)),
    ],
)
def test_noaa_lcd_in_both_versions_keeps_standard_time_in_summer(tmp_path, parts, first):
    found = readings(tmp_path, LCD.format(*parts), "America/Chicago")
    assert found == ((NOON_UTC, parts[1]), [first, (0, None, None)])


def test_noaa_isd(tmp_path):
    fields = [
        ("12", "999,9,9,9999,9", "+9999,9"),
        ("12", "330,1,N,0021,1", "-0015,1"),
        ("13", "999,9,C,9999,9", "+0240,1"),
        ("14", "999,9,V,0015,1", "+9999,9"),
        ("15", "999,9,9,9999,9", "+0100,1"),
        ("16", "100,1,N,0600,3", "+0100,1"),
    ]
    lines = [f'"007","2026-07-01T{hour}:00:00","{wind}","{air}"' for hour, wind, air in fields]
    assert readings(tmp_path, "\n".join(['"STATION","DATE","WND","TMP"', *lines, ""])) == (
        (NOON_UTC, "007"),
        [(2.1, 330, -1.5), (0, None, 24), (1.5, None, None), (None, None, 10), (None, 100, 10)],
    )


def test_iowa_asos(tmp_path):
    text = (
        "#DEBUG: Format Typ -> comma\nstation,valid,tmpf,drct,sknt\n"
        "ABC,2026-07-01 12:00,41.00,210.00,9.00\nABC,2026-07-01 13:00,M,0.00,0.00\n"
        "ABC,2026-07-01 14:00,32.00,M,18.00\nABC,2026-07-01 15:00,32.00,M,M\n"
    )
    assert readings(tmp_path, text) == (
        (NOON_UTC, "ABC"),
        [(4.63, 210, 5), (0, None, None), (9.26, None, 0), (None, None, 0)],
    )


TOA5 = (
    '"TOA5","M1","CR1000"\n"TIMESTAMP","RECORD","WS_Avg","WS_Max","WindDir","AirTC_Avg"\n'
    '"TS","RN","miles/hour","miles/hour","Deg","Deg C"\n"","","Avg","Max","Smp","Avg"\n'
    '"2026-07-01 14:00:00",1,25,40,180,"NAN"\n'
)


def test_toa5_where_its_columns_are_plain(tmp_path):
    assert readings(tmp_path, TOA5) == ((NOON_UTC, "M1"), [(11.176, 180, None)])


def test_toa5_with_two_anemometers_needs_a_mapping(tmp_path):
    text = TOA5.replace("WS_Max", "WS_2").replace('"Max"', '"Avg"')
    with pytest.raises(HumpyardError, match="could be WS_Avg, WS_2"):
        readings(tmp_path, text)
    mapping = {"columns": {"wind_speed_m_s": "WS_2"}, "constants": {"sensor_id": "M9"}}
    assert readings(tmp_path, text, **mapping) == ((NOON_UTC, "M9"), [(17.8816, 180, None)])


def test_toa5_without_a_unit_needs_a_mapping(tmp_path):
    with pytest.raises(HumpyardError, match="wind_speed_m_s has no known unit"):
        readings(tmp_path, TOA5.replace("miles/hour", ""))


def test_a_mark_for_missing_is_never_a_reading(tmp_path):
    cells = ["999,999,999.9", "-9999,NNE,-99", "99.9,ЮЗ,?", "calm,,-1", "3,VRB,NA", "1,ПнПнСх,0"]
    lines = [f"2026-07-01 15:0{minute},{each}" for minute, each in enumerate(cells)]
    text = "\n".join(["observed_at," + ",".join(VALUES), *lines, ""])
    assert readings(tmp_path, text, missing=["?"])[1] == [
        (None, None, None),
        (None, 22.5, None),
        (None, 225, None),
        (0, None, -1),
        (3, None, None),
        (1, 22.5, 0),
    ]


@needs_shared
@pytest.mark.parametrize(
    ("name", "count", "speed_m_s", "temperature_c"),
    [
        ("rp5_idrinskoye_cp1251.csv.gz", 136, 1.022, -14.96),
        ("rp5_idrinskoye_utf8.csv.gz", 115, 1.878, -9.84),
        ("noaa_lcd_lincoln.csv", 380, 3.827, 0.19),
        ("asos_jfk.csv", 659, 5.479, 3.89),
    ],
)
def test_real_files_give_their_known_figures(tmp_path, name, count, speed_m_s, temperature_c):
    rows = read(tmp_path, "weather", (SHARED / "weather" / name).read_bytes()).rows
    assert rows["wind_speed_m_s"].count() == count
    assert rows["wind_speed_m_s"].mean() == pytest.approx(speed_m_s, abs=5e-4)
    assert rows["temperature_c"].mean() == pytest.approx(temperature_c, abs=5e-3)


def documented_mappings():
    page = (ROOT / "docs/file-formats.md").read_text(encoding="utf-8")
    return "\n".join(re.findall("(?s)```toml(.*?)```", page))


def test_the_documented_mappings_are_valid(tmp_path):
    ingest = Site(tmp_path, documented_mappings()).night.hump.config.ingest
    assert ingest.mapping("weather", "2026/TOA5_resaved.csv").date_order == "dmy"


@needs_shared
def test_every_real_file_loads_with_the_documented_mappings(tmp_path):
    site = Site(tmp_path, documented_mappings())
    for path in (SHARED / "weather").iterdir():
        site.put(f"weather/{path.name}", path.read_bytes())
    outcome = site.load()
    assert (outcome.refusals, outcome.warnings) == ((), ())
    for (name,), rows in site.table("weather").group_by("source_file"):
        assert rows["wind_speed_m_s"].count() >= 24, name
        assert 0.5 < rows["wind_speed_m_s"].mean() < 10, name
    assert site.files("rows_duplicate")["weather/rp5_idrinskoye_cp1251.csv.gz"] > (0,)


@needs_shared
@pytest.mark.parametrize(
    ("name", "gust_m_s"), [("rp5_istanbul_english.csv", 21), ("open_meteo_berlin.csv", None)]
)
def test_real_stations_give_their_gusts_at_ten_metres(tmp_path, name, gust_m_s):
    rows = read(tmp_path, "weather", (SHARED / "weather" / name).read_bytes()).rows
    assert rows["gust_m_s"].max() == gust_m_s or (rows["gust_m_s"] > rows["wind_speed_m_s"]).all()
    assert set(rows["height_m"]) == {10}


@pytest.mark.parametrize(
    ("text", "gust_m_s", "height_m"),
    [
        ("Local time;T;DD;Ff;ff10;ff3\n01.07.2026 15:00;20;N;9;14;17", 17, 10),
        ('DATE,WND,OC1\n2026-07-01T12:00:00,"330,1,N,0090,1","0154,1"', 15.4, 10),
        ("valid,drct,sknt,gust,peak_wind_gust\n2026-07-01 12:00,10,9,M,36", 18.52, 10),
        (
            "STATION,DATE,HourlyWindSpeed,HourlyWindDirection,HourlyWindGustSpeed\n7,2026-07-01T06:00,9,10,25",
            11.176,
            10,
        ),
        ("STATIONS_ID;MESS_DATUM;FX_10;DX_10\n5705;202607011200;13.5;200", 13.5, 10),
        (TOA5.rstrip(), 17.8816, None),
    ],
    ids=["rp5", "ISD", "ASOS", "LCD", "DWD", "TOA5"],
)
def test_gusts(tmp_path, text, gust_m_s, height_m):
    rows = read(tmp_path, "weather", f"{text}\n").rows
    assert rows["gust_m_s", "height_m"].rows() == [(gust_m_s, height_m)]


def test_noaa_lcd_takes_its_units_from_its_pressure_or_asks(tmp_path):
    text = "STATION,DATE,HourlyDryBulbTemperature,HourlyWindDirection,HourlyWindSpeed,{}\n"
    text += "USW00012345,2026-07-01T06:00:00,25,90,10,{}\n"
    assert readings(tmp_path, text.format("HourlyStationPressure", 966))[1] == [(10, 90, 25)]
    assert readings(tmp_path, text.format("HourlyStationPressure", 28.5))[1][0][0] == 4.4704
    with pytest.raises(HumpyardError, match="may be metric or in mph"):
        readings(tmp_path, text.format("REM", ""))
    units = {"wind_speed_m_s": "m/s", "temperature_c": "°C"}
    assert readings(tmp_path, text.format("REM", ""), units=units)[1] == [(10, 90, 25)]


def test_noaa_isd_drops_suspect_values(tmp_path):
    text = 'DATE,WND,TMP\n2026-07-01T12:00:00,"330,2,N,0400,6","+0240,5"\n'
    assert readings(tmp_path, text)[1] == [(None, None, 24)]


@pytest.mark.parametrize(
    ("headers", "time"),
    [
        ("STATION|DATE", "2026-07-01T12:0{}:00"),
        ("Station_ID|Year|Month|Day|Hour|Minute", "2026|07|01|12|0{}"),
    ],
)
def test_noaa_ghcnh(tmp_path, headers, time):
    names = ("temperature", "wind_direction", "wind_speed")
    header = "|".join([headers, *(f"{name}|{name}_Quality_Code" for name in names)])
    cells = ["21.5|5|270|5|4.1|5", "55.0|s|999|9|1.5|1", "20.0||000||30.0|2"]
    lines = [f"UPI0000UKKK|{time.format(at)}|{each}" for at, each in enumerate(cells)]
    assert readings(tmp_path, "\n".join([header, *lines, ""])) == (
        (NOON_UTC, "UPI0000UKKK"),
        [(4.1, 270, 21.5), (1.5, None, None), (None, None, 20)],
    )


def test_iowa_asos_in_the_zone_of_its_comment(tmp_path):
    text = "#DEBUG: Time Zone     -> America/New_York\nstation,valid,tmpf,drct,sknt\n"
    assert readings(tmp_path, f"{text}ABC,2026-07-01 08:00,41,210,9\n")[0] == (NOON_UTC, "ABC")


def test_a_toa5_mean_is_stored_at_the_middle_of_its_interval(tmp_path):
    text = TOA5.replace("14:00", "14:05") + '"2026-07-01 14:15:00",2,25,40,180,3\n'
    assert readings(tmp_path, text)[0][0] == NOON_UTC
    assert readings(tmp_path, text, stamps="middle", timezone="+02:05")[0][0] == NOON_UTC


def test_dwd_files_are_joined_by_time_and_part_again(tmp_path):
    site = Site(tmp_path)
    site.put("weather/ff.txt", "STATIONS_ID;MESS_DATUM;FF_10;DD_10\n5705;202607011205;3.5;190\n")
    site.put("weather/tu.txt", "STATIONS_ID;MESS_DATUM;PP_10;TT_10\n5705;202607011205;990;21.5\n")
    assert site.load().warnings == ()
    assert site.table("weather")["observed_at", *VALUES].rows() == [(NOON_UTC, 3.5, 190, 21.5)]
    site.edit("weather/tu.txt", "21.5", "-999")
    site.load()
    assert site.table("weather")[VALUES].rows() == [(3.5, 190, None)]


REPORTS = [
    "UKKK 301200Z 27005G12MPS 9999 SCT040 M02/M05 Q1016 R26/CLRD70 TEMPO 30015G25MPS=",
    "UKKK 302330Z VRB02KT CAVOK 21/10 Q1016=",
    "UKKK 010000Z 00000KT CAVOK 20/10 Q1016=",
]


@pytest.mark.parametrize(
    ("form", "mapping"),
    [
        ("METAR {report}", {"month": "2026-06"}),
        ("2026{day}0000 METAR COR {report}", {}),
        ("2026/{day[0]}{day[1]}/{day[2]}{day[3]} 00:00\n{report}\n", {}),
    ],
)
def test_metar_reports_across_the_end_of_a_month(tmp_path, form, mapping):
    days = "0630", "0630", "0701"
    lines = [form.format(day=day, report=each) for day, each in zip(days, REPORTS, strict=True)]
    rows = accepted(read(tmp_path, "weather", "\n".join(lines), **mapping))
    assert [f"{row['observed_at']:%m-%d %H:%M}" for row in rows] == [
        "06-30 12:00",
        "06-30 23:30",
        "07-01 00:00",
    ]
    assert [tuple(row[name] for name in (*VALUES, "gust_m_s")) for row in rows] == [
        (5, 270, -2, 12),
        (1.0289, None, 21, None),
        (0, None, 20, None),
    ]


def test_metar_reports_need_their_month_and_a_garbled_one_is_rejected(tmp_path):
    site = Site(tmp_path)
    text = f"{REPORTS[0]}\nUKKK 301230Z 27X05MPS 9999\nUKKK 301300Z NIL=\n"
    site.put("weather/metar.txt", text)
    site.put("weather/metar_2026-06.txt", text)
    assert "give no year and month" in site.load().refusals[0]
    counts = site.files("rows_accepted", "rows_rejected", "rows_skipped")
    assert counts["weather/metar_2026-06.txt"] == (1, 1, 1)
