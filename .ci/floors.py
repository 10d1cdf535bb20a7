"""Print the oldest version of each dependency that pyproject.toml allows, as pip takes them."""

import tomllib
from pathlib import Path

project = tomllib.loads(Path("pyproject.toml").read_text())["project"]
print(*(dependency.split(",")[0].replace(">=", "==") for dependency in project["dependencies"]))
