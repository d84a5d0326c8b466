"""Types the manual's worked day into one shell, and compares what comes out with what the page shows."""

import os
import re
import subprocess
from pathlib import Path

import pytest

from tests.commands import NOVATE, environment

PAGE = Path(__file__).parents[2] / "docs/worked-day.md"
BETWEEN_BLOCKS = "-- next block --"


def as_the_page_shows(printed, folder):
    return re.sub(r"\b[0-9a-f]{64}\b", "…", printed.replace(str(folder), "…"))


@pytest.mark.slow
def test_the_worked_day_prints_what_its_page_shows(tmp_path):
    page = PAGE.read_text(encoding="utf-8")
    blocks = re.findall(r"```sh\n(.*?)```\n\n```text\n(.*?)```", page, re.DOTALL)
    assert len(blocks) == page.count("```sh") > 0, "each block of commands is followed by what it prints"
    script = f"echo {BETWEEN_BLOCKS}\n".join(commands for commands, _ in blocks)
    env = environment(tmp_path, PATH=f"{Path(NOVATE).parent}{os.pathsep}{os.environ['PATH']}")

    printed = subprocess.check_output(
        ["bash", "-c", script], cwd=tmp_path, env=env, stderr=subprocess.STDOUT, encoding="utf-8", timeout=600
    )

    assert as_the_page_shows(printed, tmp_path).split(f"{BETWEEN_BLOCKS}\n") == [shown for _, shown in blocks]
