"""Every table of the warehouse, each column declared once."""

from humpyard.pipelines.tables import (
    backtests,
    capacity,
    cuts,
    diagnoses,
    fits,
    parameters,
    records,
    resistance,
    retarders,
    safety,
    setup,
)
from humpyard.pipelines.tables.schema import Table

TABLES: dict[str, Table] = {
    table.name: table
    for topic in (
        setup,
        records,
        cuts,
        resistance,
        fits,
        retarders,
        diagnoses,
        backtests,
        capacity,
        safety,
        parameters,
    )
    for table in vars(topic).values()
    if isinstance(table, Table)
}
