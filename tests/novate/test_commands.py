import json
from importlib.metadata import version

import pytest
from django.core.management import get_commands, load_command_class

from tests.commands import environment, novate


def test_the_help_lists_every_command_with_the_first_line_of_its_own_help(tmp_path):
    lines = novate(environment(tmp_path), "--help").stdout.splitlines()
    listed = dict(line.split(maxsplit=1) for line in lines if line.startswith("  "))
    ours = [name for name, app in get_commands().items() if app == "novate"]
    assert listed == {name: load_command_class("novate", name).help.splitlines()[0] for name in ours}


@pytest.mark.parametrize("words", ["", "help", "-h", "--help", "--version"])
def test_the_help_and_the_version_do_not_wait_for_django(tmp_path, words):
    done = novate(environment(tmp_path, PYTHONPROFILEIMPORTTIME="1"), *words.split())
    imported = {line.split("|")[-1].strip() for line in done.stderr.splitlines()}
    assert "novate.cli" in imported
    assert "django" not in imported
    assert done.stdout.startswith(version("novate") if words == "--version" else "usage: novate COMMAND")


@pytest.mark.slow
def test_a_live_book_from_init_to_export(tmp_path):
    env = environment(tmp_path / "book")
    assert "novate init" in novate(env, "export", "members", expect=1).stderr
    novate(env, "init")
    assert "accepted" not in novate(env, "init").stderr
    (good := tmp_path / "good.csv").write_text("member,name\n101,Demo One\n")
    (bad := tmp_path / "bad.csv").write_text("member,name\n202,\n")
    done = novate(env, "submit", "members", good, bad, tmp_path / "absent.csv", expect=1)
    assert "good.csv: accepted" in done.stdout
    assert "line 2, name: This cell is empty" in done.stdout
    assert "cannot be read" in done.stderr
    novate(env, "tick")
    assert "real clock" in novate(env, "tick", "--to", "2099-01-01T00:00Z", expect=1).stderr
    assert [row["name"] for row in json.loads(novate(env, "export", "members", "--format", "json").stdout)] == [
        "Demo One"
    ]
    draws = novate(env, "export", "draws", "--member", "101").stdout.splitlines()
    assert len(draws) > 3 * 60
    assert all(line.endswith(",") for line in draws[-180:])


def test_wrong_calls_exit_2(tmp_path):
    for words in (["frobnicate"], ["export", "nothing"], ["dates", "2026-13", "2026-14"], ["submit", "positions"]):
        assert novate(environment(tmp_path), *words, expect=2).stdout == ""


def test_dates_needs_no_book_and_makes_none(tmp_path):
    done = novate(environment(tmp_path / "none"), "dates", "2026-03", "2026-03")
    assert "CME,NZDUSD,option,2026-03-W2,2026-03-13,,2026-06" in done.stdout
    assert not (tmp_path / "none").exists()


@pytest.mark.slow
def test_replay_checks_the_timeline_then_plays_it_into_an_empty_book(tmp_path):
    env = environment(tmp_path / "book")
    (tmp_path / "m.csv").write_text("member,name\n101,Demo One\n")
    (tmp_path / "timeline.csv").write_text("at,kind,file\n2026-03-05T06:00Z,membres,m.csv\n2026-03-05 07:00,clock,\n")
    problems = novate(env, "replay", tmp_path, expect=1).stderr
    assert "line 2: There is no kind membres. Did you mean members?" in problems
    assert "line 3: This time does not say which zone" in problems
    (tmp_path / "timeline.csv").write_text(
        "at,kind,file\n2026-03-05T06:00Z,members,m.csv\n2026-03-05T07:00Z,prices,m.csv\n"
    )
    novate(env, "init")
    novate(env, "replay", tmp_path, "--out", tmp_path / "out")
    assert [line.split(",")[4] for line in (tmp_path / "out/receipts.csv").read_text().splitlines()] == [
        "status",
        "accepted",
        "rejected",
    ]
    assert "not empty" in novate(env, "replay", tmp_path, expect=1).stderr


def test_an_unreachable_database_is_a_message(tmp_path):
    env = environment(tmp_path, DATABASE_URL=f"postgresql:///none?host={tmp_path}")
    assert "The database failed" in novate(env, "tick", expect=1).stderr


@pytest.mark.slow
def test_users_get_a_generated_password(tmp_path):
    env = environment(tmp_path)
    novate(env, "init")
    assert "no member 101" in novate(env, "user", "firm101", "--member", "101", expect=1).stderr
    assert novate(env, "user", "desk1", "--role", "supervisor").stdout != novate(env, "user", "desk1").stdout
