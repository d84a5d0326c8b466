"""Replacing and cancelling instructions, in one file or over several."""

import pytest

from options.rules import amendments
from tests.desk import cells, refused, warnings
from tests.fixml import CALL, DAY, batch, cancel, notice, replacement

FIRST, SECOND = notice("E1", 10), replacement("E2", "E1", 4)


def send(desk, *messages, said=""):
    return desk.send_file("instructions", batch(*messages, said=said))


def send_lines(desk, *lines):
    start = f"{DAY},101,house,{cells('NYBOT GBPUSD 2026-06 C 1.3')},exercise"
    return desk.take("instructions", *(f"{start},{line}" for line in lines), more="reference")


def standing(desk):
    return desk.table("instructions", "reference quantity")


STORIES = {
    "cancelled": ([FIRST, cancel("E2", "E1")], []),
    "replaced": ([FIRST, SECOND], ["E1 4"]),
    "the replacement cancelled": ([FIRST, SECOND, cancel("E3", "E2")], []),
    "cancelled by its first name": ([FIRST, SECOND, cancel("E3", "E1")], []),
    "the replacement replaced": ([FIRST, SECOND, replacement("E3", "E2", 6)], ["E1 6"]),
    "the replacement sent twice": ([FIRST, SECOND, SECOND], ["E1 4"]),
    "everything sent twice": ([FIRST, SECOND, replacement("E3", "E2", 6)] * 2, ["E1 6"]),
    "replaced under its own name": ([FIRST, notice("E1", 4, 'Actn="2"')], ["E1 4"]),
    "one of two cancelled": ([FIRST, notice("F1", 3), cancel("E2", "E1")], ["F1 3"]),
    "added to": ([FIRST, notice("E2", 4, 'Actn="1" AdjTyp="1"')], ["E1 10", "E2 4"]),
    "a final total, corrected": ([notice("E1", n, 'AdjTyp="3"') for n in (10, 4)], ["E1 4"]),
    "an exercise quantity": ([FIRST.replace('"TQ"', '"EX"')], ["E1 10"]),
}


@pytest.mark.parametrize("in_one_file", [True, False])
@pytest.mark.parametrize("story", STORIES)
def test_messages_take_effect_in_order(desk, story, in_one_file):
    messages, left = STORIES[story]
    for part in [messages] if in_one_file else [[each] for each in messages]:
        assert send(desk, *part).status == "accepted"
    assert standing(desk) == left


REFUSED = {
    "under the reference E9": cancel("E2", "E9"),
    "under the reference E8": replacement("E2", "E8", 4),
    "under the reference E2": notice("E2", 4, 'Actn="2"'),
    "cancel the instruction and send a new one": replacement("E2", "E1", 10, CALL.replace("1.3", "1.305")),
    "RptRefID": notice("E2", 10, 'Actn="3" RptRefID="5-1"'),
    'AdjTyp="2"': notice("E2", 4, 'Actn="1" AdjTyp="2"'),
    'AdjTyp="1"': notice("E2", 4, 'Actn="2" AdjTyp="1" OrigReqRefID="E1"'),
    "final total": notice("E2", 4, 'AdjTyp="3"'),
    'Actn="5"': notice("E2", 4, 'Actn="5"'),
    "gives Short": FIRST.replace("Long", 'Long="0" Short'),
    "a quantity to abandon": FIRST.replace('"TQ"', '"UNEX"'),
    "disagree": FIRST.replace("<Qty", '<Qty Typ="EX" Long="4"/><Qty'),
}


@pytest.mark.parametrize("words", REFUSED)
def test_a_change_that_cannot_be_followed_is_refused_and_the_notice_stands(desk, words):
    send(desk, FIRST)
    assert refused(send(desk, REFUSED[words]), words)
    assert standing(desk) == ["E1 10"]


def test_a_short_beside_the_long_draws_a_warning(desk):
    assert "Short is not used" in warnings(send(desk, FIRST.replace("Long", 'Short="2" Long')))
    assert standing(desk) == ["E1 10"]


def test_a_batch_cannot_take_the_place_of_all_that_stands(desk):
    assert refused(send(desk, FIRST, said='ProcMode="1"'), 'ProcMode="1"')


def test_a_replacement_may_not_take_a_reference_that_is_in_use(desk):
    send(desk, FIRST, SECOND, replacement("E3", "E2", 6), notice("F1", 3))
    assert refused(send(desk, SECOND), "has itself been replaced")
    assert refused(send(desk, replacement("F1", "E1", 1)), "Another instruction has the reference F1")
    assert standing(desk) == ["E1 6", "F1 3"]


def test_replacements_are_limited(desk, monkeypatch):
    monkeypatch.setattr(amendments, "MOST_REPLACEMENTS", 1)
    assert refused(send(desk, FIRST, SECOND, replacement("E3", "E2", 6)), "line 4", "limit of 1 replacements")


def test_a_later_line_with_the_same_reference_replaces_an_earlier_one(desk):
    assert warnings(send_lines(desk, "10,N1", "0,N1")) == ""
    assert standing(desk) == []
    receipt = send_lines(desk, "10,N1", "2,", "4,N1", "3,")
    assert warnings(receipt).startswith("line 4: This replaces an earlier line")
    assert sorted(standing(desk)) == ["5", "N1 4"]


def test_a_line_can_cancel_by_a_replacement_s_reference_and_is_warned_if_it_misses(desk):
    send(desk, FIRST, SECOND)
    assert "cancels nothing" in warnings(send_lines(desk, "0,E7"))
    assert warnings(send_lines(desk, "0,E7", "0,E2")) == ""
    assert standing(desk) == []
