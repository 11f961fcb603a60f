"""A wall clock to set, a loopback server to receive alerts, and a store with planted nights."""

import json
import threading
from datetime import UTC, date, datetime, timedelta
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer

import pytest
from typer.testing import CliRunner

from humpyard.pipelines.cli import app
from humpyard.pipelines.store import status
from humpyard.pipelines.store.hump_store import WHOLE, HumpStore
from humpyard.pipelines.tables import TABLES


@pytest.fixture
def clock(monkeypatch):
    return lambda at: monkeypatch.setattr(status, "now", lambda: at.astimezone(UTC))


@pytest.fixture
def command():
    return lambda *arguments: CliRunner().invoke(app, list(map(str, arguments)))


class Inbox(ThreadingHTTPServer):
    secret = "s3cr3t-t0ken"

    def __init__(self):
        super().__init__(("127.0.0.1", 0), _Handler)
        self.messages, self.refused, self.is_down = [], 0, False
        host = f"127.0.0.1:{self.server_port}"
        self.url = f"json://user:{self.secret}@{host}/{self.secret}"

    def take(self):
        taken, self.messages = self.messages, []
        return taken


class _Handler(BaseHTTPRequestHandler):
    def do_POST(self):
        message = json.loads(self.rfile.read(int(self.headers["Content-Length"])))
        if self.server.is_down:
            self.server.refused += 1
        else:
            self.server.messages.append(message)
        self.send_response(500 if self.server.is_down else 200)
        self.end_headers()

    def log_message(self, *arguments):
        pass


@pytest.fixture
def open_inbox(monkeypatch):
    """Each call adds an address."""
    opened = []

    def open_one():
        opened.append(inbox := Inbox())
        threading.Thread(target=inbox.serve_forever, args=(0.01,), daemon=True).start()
        monkeypatch.setenv("HUMPYARD_ALERTS", ", ".join(each.url for each in opened))
        monkeypatch.setenv("no_proxy", "127.0.0.1")
        return inbox

    yield open_one
    for inbox in opened:
        inbox.shutdown()
        inbox.server_close()


@pytest.fixture
def inbox(open_inbox):
    return open_inbox()


class Planted:
    """A hump in UTC whose nights are the days of March 2026, each run at 04:00 on the next."""

    def __init__(self, out, clock, hump_id="a"):
        self.out, self.clock, self.hump_id = out, clock, hump_id
        self.configure()

    def configure(self, name="Hump A", language="en", **settings):
        with HumpStore(self.out, self.hump_id).transaction() as changes:
            changes.put(TABLES["humps"], WHOLE, [{"name": name, "timezone": "UTC"}])
            changes.put_document("watch", WHOLE, {"language": language, "status": settings})

    def log(self, feed, *times):
        rows = [{TABLES[feed].time_column: at.replace(tzinfo=UTC)} for at in times]
        with HumpStore(self.out, self.hump_id).transaction() as changes:
            changes.put(TABLES[feed], "2026-03", rows)

    def night(self, day, margins=None, *, without=(), backtest="passed", **parameters):
        """`margins` gives the status of each `check subject`."""
        as_of = date(2026, 3, day)
        for feed in {"wagons", "timings", "weather", "braking"} - set(without):
            self.log(feed, datetime(2026, 3, day, 22))
        in_use = {"outcome": "published", "current_as_of": as_of, "current_source": "measured"}
        rows = {
            "nights": [{"first_day": as_of - timedelta(29)}],
            "parameter_status": [in_use | parameters],
            "backtest_status": [{"status": backtest}],
            "safety_margins": [
                dict(zip(("check_name", "subject"), key.split(" ", 1), strict=True))
                | {"status": state, "subject_kind": "track", "value": 0.5, "limit_value": 1.0}
                for key, state in (margins or {}).items()
            ],
        }
        with HumpStore(self.out, self.hump_id).transaction() as changes:
            for table, each in rows.items():
                changes.put_night(TABLES[table], as_of, each)
        self.run_on(day + 1)

    def run_on(self, day):
        self.clock(datetime(2026, 3, day, 4, tzinfo=UTC))
        status.note_outcome(self.out, self.hump_id, None)


@pytest.fixture
def hump(tmp_path, clock):
    return Planted(tmp_path / "out", clock)


@pytest.fixture
def other_hump(hump, clock):
    other = Planted(hump.out, clock, "b")
    other.configure("Hump B")
    return other
