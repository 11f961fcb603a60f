"""Passes of the retarders, rebuilt from radar and pulses."""
