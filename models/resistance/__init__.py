"""Each cut's basic resistance from its passing times. Start at `measure.measure_cuts`."""
