"""Every fenced block of the manual runs, page by page, in an empty folder.

A block with a title is saved as that file. A `text` block is part of what the block before printed.
"""

import contextlib
import os
import re
import runpy
import shutil
import signal
import socket
import subprocess
import sys
from pathlib import Path

import pytest

from support import ROOT, cli

PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]
FENCE = re.compile(r'^```(\w*)(?: title="(.+?)")?\n(.*?)^```$', re.M | re.S)

# pip builds the real wheel, and the commands after it run from that. `make test` cannot run inside
# itself, and `make bench` is timed, so make only plans those two. Without the wheel, hxopt notes
# its arguments, which run in this process when the block ends: a new one takes seconds to start.
PRELUDE = """
set -e
: > commands
hxopt() { printf '%s\\0' "$@" >> commands; echo >> commands; }
pip() {
    unset -f hxopt
    (cd "$ROOT" && python -m pip "$@" -q --no-deps --no-index --no-build-isolation --target "$SITE")
    export PYTHONPATH="$SITE"
    python -c "import hxopt; assert hxopt.__file__.startswith('$SITE')"
}
make() {
    command make -s -n -C "$ROOT" "$@" BIN= > plan
    if [ "$1" = demo ]; then eval "$(grep -E '^(/hxopt|mkdir) ' plan | sed 's|^/||')"; fi
}
"""


def shell(script, folder):
    with socket.socket() as free:
        free.bind(("127.0.0.1", 0))
        script = script.replace("8786", str(free.getsockname()[1]))
    path = f"{Path(sys.executable).parent}{os.pathsep}{os.environ['PATH']}"
    env = {**os.environ, "PATH": path, "ROOT": str(ROOT), "SITE": str(folder / "site")}
    output = folder / "printed"
    with output.open("w") as file:
        process = subprocess.Popen(
            ["bash", "-c", PRELUDE + script],
            env=env,
            stdout=file,
            stderr=file,
            start_new_session=True,
        )
        try:
            assert process.wait(300) == 0, f"{script}\n{output.read_text()}"
            noted = (folder / "commands").read_text().splitlines()
            printed = [cli(*line.split("\0")[:-1]).output for line in noted]
        finally:
            with contextlib.suppress(ProcessLookupError):
                os.killpg(process.pid, signal.SIGKILL)
    return "".join([output.read_text(), *printed])


@pytest.mark.parametrize("page", [p for p in PAGES if "```" in p.read_text()], ids=lambda p: p.name)
def test_the_examples_run(page, tmp_path, monkeypatch, capsys):
    shutil.copytree(ROOT / "examples", tmp_path / "examples")
    monkeypatch.chdir(tmp_path)
    monkeypatch.syspath_prepend(tmp_path)
    text, names, printed = page.read_text(), {"__name__": "manual"}, ""
    blocks = FENCE.findall(text)
    assert 2 * len(blocks) == text.count("```")
    for language, title, code in blocks:
        if title:
            assert text.count(title) > 1, f"nothing uses {title}"
            Path(title).write_text(code)
        elif language == "python":
            exec(compile(code, page.name, "exec"), names)
            printed = capsys.readouterr().out
        elif language == "sh" and (script := re.fullmatch(r"python (\S+\.py)\n", code)):
            runpy.run_path(script[1], run_name="__main__")  # A new Python takes seconds to start.
            printed = capsys.readouterr().out
        elif language == "sh":
            printed = shell(code, tmp_path)
        elif language != "tree":  # The test of the layout reads that.
            assert language == "text"
            assert " ".join(code.split()) in " ".join(printed.split())


@pytest.mark.parametrize(
    ("page", "file", "most"),
    [("tutorial", "double_pipe.py", 40), ("formulations", "network.py", 45)],
)
def test_a_model_is_short(page, file, most):
    blocks = FENCE.findall((ROOT / f"docs/{page}.md").read_text())
    (code,) = (code for _, title, code in blocks if title == file)
    assert len(code.splitlines()) <= most


@pytest.mark.parametrize("page", PAGES, ids=lambda p: p.name)
def test_links_lead_somewhere(page):
    for file, heading in re.findall(
        r"\]\(([\w./-]+\.\w+|LICENSE)?(?:#([\w-]+))?\)", page.read_text()
    ):
        target = page.parent / file if file else page
        assert target.exists()
        if heading:
            titles = re.findall(r"^#+ (.*)", target.read_text().lower(), re.M)
            assert heading in [re.sub(r"[^\w -]", "", t).replace(" ", "-") for t in titles]
