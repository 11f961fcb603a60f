"""The cuts as they really rolled."""

from humpyard.pipelines.tables.schema import CUT_KEY, Column, Table

_TRACK = Column("track", "text", "The sorting track that the cut was sent to.")

CUTS = Table(
    "cuts",
    "a cut: one or more coupled wagons that roll together",
    (
        *CUT_KEY,
        Column("day", "date", "The local day on which its train's humping began."),
        _TRACK,
        Column("wagon_count", "int", "Wagons in the cut.", "wagons"),
        Column("mass_t", "float", "Gross mass of the whole cut."),
        Column("weight_class", "text", "Class of its mean wagon mass."),
        Column("axles", "int", "Axles in the cut.", "axles"),
        Column("length_m", "float", "Length over the couplers."),
        Column("lightest_wagon_t", "float", "Gross mass of its lightest wagon."),
        Column("heaviest_wagon_t", "float", "Gross mass of its heaviest wagon."),
        Column("leading_wagon_type", "text", "Type of its first wagon."),
        Column("leading_wagon_number", "text", "Number of its first wagon, where recorded."),
        Column("no_hump", "bool", "A locomotive took it down."),
        Column("arrived_at", "instant", "When it passed the last control point on its route."),
    ),
    "humped_at",
)
