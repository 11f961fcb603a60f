"""What a column of a row is declared with."""

from datetime import date, datetime
from typing import Annotated, Any, NamedTuple

# Any stored value can be null, if only because an earlier release lacked its column. As in
# typeshed, `| Any` admits None without making every reader rule it out.
Text = Annotated[str | Any, "text"]
Int = Annotated[int | Any, "int"]
Float = Annotated[float | Any, "float"]
Bool = Annotated[bool | Any, "bool"]
Date = Annotated[date | Any, "date"]
Instant = Annotated[datetime | Any, "instant"]
Ratio = Annotated[Float, "ratio"]

REQUIRED = object()


class Within(NamedTuple):
    low: float | None
    high: float | None
