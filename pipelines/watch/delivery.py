"""Sends a message through apprise. An address holds a secret, so it never leaves this module."""

import hashlib
import logging
import os
import re
import warnings
from dataclasses import dataclass, field

VARIABLE = "HUMPYARD_ALERTS"
_TIMEOUT_S = 30
_LOG_ADDRESSES = "apprise", "urllib3", "requests_oauthlib", "oauthlib"


@dataclass(frozen=True)
class Address:
    number: int  # its place in the variable, by which messages name it
    _url: str = field(repr=False)

    @property
    def key(self) -> str:
        """Tells it from the others, and is too short to give its secret away."""
        return hashlib.sha256(os.fsencode(self._url)).hexdigest()[:8]

    def send(self, title: str, body: str, kind: str = "info") -> str | None:
        """Returns what went wrong, in our own words: the library's may quote the address."""
        for logger in map(logging.getLogger, _LOG_ADDRESSES):
            logger.handlers, logger.propagate = [logging.NullHandler()], False
        name = f"address {self.number} of {VARIABLE}"
        try:
            with warnings.catch_warnings(action="ignore"):
                import apprise

                sender = apprise.Apprise(asset=apprise.AppriseAsset(app_id="humpyard"))
                if not sender.add(self._url):
                    return f"{name} is not one that apprise can use. Check how it is written"
                if sender.notify(body, title, kind, body_format="text", timeout=_TIMEOUT_S):
                    return None
        except Exception as error:
            return f"sending to {name} met an unexpected {type(error).__name__}"
        return f"{name} did not take the message. Check its server, its secret and the network"


def addresses() -> list[Address]:
    """None, and so no alerts, until the variable is set. A comma may also stand inside one."""
    urls = re.split(r"[\s,;]+(?=[\w+.-]+://)", os.environ.get(VARIABLE, "").strip())
    return [Address(n, url) for n, url in enumerate(dict.fromkeys(filter(None, urls)), 1)]
