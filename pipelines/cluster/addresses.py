"""Where Redis and PostgreSQL are. There is no default: a guess could reach someone else's."""

from dataclasses import dataclass
from importlib.util import find_spec
from urllib.parse import urlsplit

from humpyard.errors import ConfigError

_REDIS_FORM = "redis://[:PASSWORD@]HOST:PORT/NUMBER"
_POSTGRES_FORM = "postgresql://USER[:PASSWORD]@HOST:PORT/DATABASE"


@dataclass(frozen=True, repr=False)  # the addresses may hold passwords
class Addresses:
    redis: str
    postgres: str

    def __post_init__(self) -> None:
        _check(self.redis, "--redis", ("redis", "rediss"), _REDIS_FORM)
        _check(self.postgres, "--postgres", ("postgresql", "postgres"), _POSTGRES_FORM)

    @property
    def sqlalchemy_url(self) -> str:
        return "postgresql+psycopg2://" + self.postgres.partition("://")[2]


def _check(url: str, option: str, schemes: tuple[str, ...], form: str) -> None:
    try:
        parts = urlsplit(url)
        complete = parts.scheme in schemes and parts.hostname and parts.port
    except ValueError:
        complete = False
    if not complete:
        raise ConfigError(f"{option} is not a full address", remedy=f"Write it as {form}.")


def host_of(url: str) -> str:
    """For messages: the address without its password."""
    return urlsplit(url).netloc.rpartition("@")[2]


def require_extra() -> None:
    if not all(map(find_spec, ("dagster_celery", "dagster_postgres", "redis"))):
        raise ConfigError(
            "workers need the optional extra `cluster`",
            remedy="Install it with pip: '.[cluster]' in humpyard's checkout.",
        )
