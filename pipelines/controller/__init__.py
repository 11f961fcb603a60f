"""What runs at the hump: the parameter file, and exit speeds from it alone."""

from humpyard.pipelines.controller.controller import Controller, ExitSpeed

__all__ = ["Controller", "ExitSpeed"]
