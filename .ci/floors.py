"""Print the oldest version of each dependency that pyproject.toml allows, as pip takes them."""

import re
import tomllib
from pathlib import Path

project = tomllib.loads(Path("pyproject.toml").read_text())["project"]
floors = (re.match(r"(.+?)>=([\d.]+)", dependency) for dependency in project["dependencies"])
print(*(f"{floor[1]}=={floor[2]}" for floor in floors if floor))
