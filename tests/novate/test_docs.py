import re
import runpy
from pathlib import Path

ROOT = Path(__file__).parents[2]
PAGES = [ROOT / "README.md", *ROOT.glob("docs/*.md")]


def test_the_generated_parts_of_the_manual_are_current():
    rewritten = runpy.run_path(str(ROOT / "docs/generate.py"))["rewritten"]
    assert [page.name for page in PAGES if rewritten(page) != page.read_text()] == [], "run `make docs`"


def test_the_manual_s_links_lead_somewhere():
    links = [(page, target) for page in PAGES for target in re.findall(r"\]\(([^)#:]+)[^):]*\)", page.read_text())]
    assert links
    assert [target for page, target in links if not (page.parent / target).exists()] == []


def test_each_test_that_the_table_of_rules_names_is_there():
    named = re.findall(r"\[`(test_\w+)`\]\(\.\./([^)]+)\)", (ROOT / "docs/rules.md").read_text())
    assert len(named) > 60
    assert [name for name, file in named if f"def {name}(" not in (ROOT / file).read_text()] == []
