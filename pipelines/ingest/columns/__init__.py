"""From a sheet's header to the cell, unit and zone of each column."""
