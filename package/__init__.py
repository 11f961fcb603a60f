"""Rolling resistance, capacity and safety margins for railway hump yards."""

import sys

from humpyard.moved import EarlierNames

__version__ = "0.2.0"

sys.meta_path.append(EarlierNames())
