"""Every table of the warehouse, each column declared once."""

from humpyard.pipelines.tables import capacity, fits, parameters, records, resistance, safety, setup
from humpyard.pipelines.tables.schema import Table

TABLES: dict[str, Table] = {
    table.name: table
    for topic in (setup, records, resistance, fits, capacity, safety, parameters)
    for table in vars(topic).values()
    if isinstance(table, Table)
}
