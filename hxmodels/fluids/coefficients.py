"""The fitted coefficients of the built-in fluids, so that they need no CoolProp."""

import json
from pathlib import Path
from typing import Any

COEFFICIENTS: dict[str, Any] = json.loads(Path(__file__).with_suffix(".json").read_bytes())
