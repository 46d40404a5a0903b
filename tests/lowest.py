"""Print pip constraints that hold each dependency in pyproject.toml at its lowest version."""

import re
import tomllib
from pathlib import Path


def pins():
    project = tomllib.loads((Path(__file__).parent.parent / "pyproject.toml").read_text())[
        "project"
    ]
    found = set()
    for group in (project["dependencies"], *project["optional-dependencies"].values()):
        for requirement in group:
            if requirement.startswith(project["name"] + "["):
                continue
            if not (match := re.match(r"([\w.-]+)(?:\[.*?\])?>=([\w.]+)", requirement)):
                raise SystemExit(
                    f"Start the bounds of '{requirement}' with its lowest version, >=."
                )
            found.add("==".join(match.groups()))
    return sorted(found)


if __name__ == "__main__":
    print(*pins(), sep="\n")
