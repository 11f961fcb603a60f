"""Whether a night can be trusted: the gates on its data, and the back-test of its forecasts."""
