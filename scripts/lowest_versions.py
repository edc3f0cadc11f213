"""Print, as pip constraints, the lowest version of each dependency that pyproject.toml allows."""

import re
import tomllib
from pathlib import Path

project = tomllib.loads((Path(__file__).parents[1] / "pyproject.toml").read_text(encoding="utf-8"))["project"]
for requirement in project["dependencies"] + project["optional-dependencies"]["cluster"]:
    if bound := re.match(r"([\w-]+)(?:\[\w+\])?>=([\d.]+)", requirement):
        # dolfinx-solver-real is published as post-releases only.
        print(f"{bound[1]}=={bound[2]}" + ".*" * (bound[1] == "dolfinx-solver-real"))
