"""Only text is checked here: nothing connects."""

import pytest

from humpyard.errors import ConfigError
from humpyard.pipelines.cluster.addresses import Addresses, host_of
from support import humpyard

REDIS, POSTGRES = "redis://:s3cret@queue.invalid:7000/0", "postgres://u:s3cret@db.invalid:7001/runs"


@pytest.mark.parametrize(
    ("redis", "postgres", "option"),
    [
        ("", POSTGRES, "--redis"),
        ("redis://", POSTGRES, "--redis"),
        ("redis://:s3cret@queue.invalid/0", POSTGRES, "--redis"),
        ("redis://queue.invalid:port", POSTGRES, "--redis"),
        (POSTGRES, REDIS, "--redis"),
        (REDIS, "postgresql:///runs", "--postgres"),
    ],
)
def test_an_address_that_leaves_anything_to_a_default_is_refused(redis, postgres, option):
    with pytest.raises(ConfigError, match=option) as refusal:
        Addresses(redis, postgres)
    assert "s3cret" not in str(refusal.value)


def test_passwords_stay_out_of_messages():
    addresses = Addresses(REDIS, POSTGRES)
    assert "s3cret" not in repr(addresses)
    assert host_of(REDIS) == "queue.invalid:7000"
    assert addresses.sqlalchemy_url == "postgresql+psycopg2://u:s3cret@db.invalid:7001/runs"


def test_a_worker_needs_its_addresses(monkeypatch):
    for name in ("HUMPYARD_REDIS", "HUMPYARD_POSTGRES"):
        monkeypatch.delenv(name, raising=False)
    result = humpyard("worker")
    assert result.returncode == 2
    assert "Missing option" in result.stderr
