import ast
import importlib
import inspect
import re
import runpy
from pathlib import Path

ROOT = Path(__file__).parents[2]
PAGES = [ROOT / "README.md", *ROOT.glob("docs/*.md")]
EXCHANGE_OF = {
    "NYBOT chapter 16": "NYBOT",
    "ICE Futures U.S. chapter 16": "IFUS",
    "CME chapter 258A": "CME",
    "CME submission 04-19": "CME",
}


def test_the_generated_parts_of_the_manual_are_current():
    rewritten = runpy.run_path(str(ROOT / "docs/generate.py"))["rewritten"]
    assert [page.name for page in PAGES if rewritten(page) != page.read_text()] == [], "run `make docs`"


def test_an_assumed_key_that_a_rulebook_leaves_out_is_shown_with_its_default():
    lines = runpy.run_path(str(ROOT / "docs/generate.py"))["assumed"]()
    (koruna,) = [line for line in lines if "`products.CZKUSD`" in line]
    assert "cycle = quarterly" in koruna


def test_the_manual_s_links_lead_somewhere():
    links = [(page, target) for page in PAGES for target in re.findall(r"\]\(([^)#:]+)[^):]*\)", page.read_text())]
    assert links
    assert [target for page, target in links if not (page.parent / target).exists()] == []


def rules():
    """Each row of the table of rules: its exchange, its rule, its code, and the name and file of each of its tests."""
    for section in (ROOT / "docs/rules.md").read_text().split("\n## ")[1:]:
        heading, *lines = section.splitlines()
        for row in [line for line in lines if line.startswith("|")][2:]:
            rule, _, code, tests = (cell.strip() for cell in row.split("|")[1:-1])
            yield EXCHANGE_OF[heading], rule, code, re.findall(r"\[`(\w+)`\]\(\.\./([^)]+)\)", tests)


def exchanges_used_by(test, fixtures):
    """Those that a test names: itself, in its parameters, in a constant, or in a helper or fixture that it uses.

    A docstring or an argument's default does not count, and nor does a dict, since it may be only a table to look in.
    """
    texts, seen, waiting = [], set(), [test]
    while waiting:
        function = waiting.pop()
        seen.add(function)
        (definition,) = ast.parse(inspect.getsource(function)).body
        code = definition.decorator_list + definition.body[1 if ast.get_docstring(definition) else 0 :]
        nodes = [node for part in code for node in ast.walk(part)]
        texts += [node.value for node in nodes if isinstance(node, ast.Constant)]
        names = [node.id for node in nodes if isinstance(node, ast.Name)]
        known = fixtures | function.__globals__
        for value in (inspect.unwrap(known[name]) for name in names if name in known):
            if isinstance(value, str):
                texts.append(value)
            elif inspect.isfunction(value) and value.__module__.startswith("tests.") and value not in seen:
                waiting.append(value)
    return set(re.findall(rf"\b({'|'.join(EXCHANGE_OF.values())})\b", " ".join(map(str, texts))))


def exchanges_of(name, file):
    conftest = Path(file).with_name("conftest.py")
    fixtures = vars(imported(conftest)) if (ROOT / conftest).exists() else {}
    return exchanges_used_by(getattr(imported(Path(file)), name), fixtures)


def imported(path):
    return importlib.import_module(".".join(path.with_suffix("").parts))


def test_each_rule_that_has_code_names_a_test():
    assert len(list(rules())) > 60
    assert [(exchange, rule) for exchange, rule, code, tests in rules() if bool(code) != bool(tests)] == []


def test_each_test_that_a_rule_names_exists_and_uses_that_rule_s_exchange():
    named = [(exchange, rule, name, file) for exchange, rule, _, tests in rules() for name, file in tests]
    assert [
        (exchange, rule, name) for exchange, rule, name, file in named if exchange not in exchanges_of(name, file)
    ] == []


def test_a_test_is_not_credited_with_an_exchange_that_only_its_neighbours_use():
    assert exchanges_of("test_the_cls_route_to_default", "tests/delivery/test_endings.py") == {"IFUS"}
    assert exchanges_of("test_the_bank_route_to_completion", "tests/delivery/test_payments.py") == {"NYBOT"}
    assert exchanges_of("test_illegal_changes_of_state", "tests/delivery/test_endings.py") == set()
