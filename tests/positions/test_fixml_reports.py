"""Whose position a FIXML message gives, and that none is counted twice."""

import pytest

from tests.clearing.test_reading import lines, read, why_not
from tests.desk import refused, warnings
from tests.fixml import CALL, FUTURE, HOUSE, account, batch, position

OMNIBUS, CARRIED = '<Sub ID="O" Typ="41"/>', '<Sub ID="OM1" Typ="42"/>'
CUSTOMERS = position(account("K1", CARRIED), 10), position(account("K2", CARRIED), 0, 6)


def reported(desk):
    return desk.table("reported-positions", "long short")


@pytest.mark.parametrize(
    "named", [lambda name: {"said": f'Acct="{name}"'}, lambda name: {"inside": account(name, role=38)}]
)
def test_accounts_are_netted_wherever_the_message_names_them(desk, named):
    desk.send_file(
        "positions", batch(position(long=10, short=6, **named("C1")), position(long=3, short=3, **named("C2")))
    )
    assert reported(desk) == ["4 0"]


@pytest.mark.parametrize(
    ("message", "whose"),
    [
        (position(account("P", role=38) + account("C1")), "C1,customer,"),
        (position(account("101", role=38)), "(customer total),omnibus,"),
        (position(account("OM1", OMNIBUS, role=38)), "OM1,omnibus,"),
        (position(account("101", CARRIED, role=1), said='Acct="K1"'), "OM1,omnibus,K1"),
    ],
)
def test_which_account_counts(message, whose):
    assert lines(batch(message), "account,account_type,customer") == [whose]


@pytest.mark.parametrize(
    ("message", "words"),
    [
        (position(account("C1"), said='Acct="C2"'), "different accounts"),
        (position(account("C1", '<Sub ID="OMNI" Typ="41"/>')), 'ID="OMNI"'),
        (position(account("101", CARRIED, role=1)), "names no customer"),
        (position(account("C1", role=3)), 'R="3"'),
    ],
)
def test_an_account_in_doubt_is_refused(message, words):
    assert words in why_not(batch(message))


@pytest.mark.parametrize("said", ['Actn="2" OrigReqRefID="P1"', 'Actn="2"', 'OrigReqRefID="P1"', 'RptRefID="5-1"'])
def test_a_replacement_of_one_message_is_refused_and_the_report_stands(desk, said):
    first = position(account("C1"), 10, said='ReqID="P1"'), position(account("C2"), 7)
    again = position(account("C1"), 4, said=said)
    desk.send_file("positions", batch(*first))
    assert refused(desk.send_file("positions", batch(again)), "replaces one earlier message")
    assert refused(desk.send_file("positions", batch(*first, again)), "line 4: This replaces")
    assert reported(desk) == ["17 0"]


def test_a_message_that_is_there_twice_is_refused_but_a_req_id_may_repeat():
    one, other = (position(account(name), said='ReqID="1"') for name in ("C1", "C2"))
    assert "line 4: This message is in the file twice" in why_not(batch(one, other, one))
    assert lines(batch(one, other), "account") == ["C1", "C2"]


def test_a_total_may_not_come_with_its_own_accounts():
    total, detail = position(series=CALL), position(account("C1"), series=CALL.replace("1.3", "1.30"))
    assert "both as the customer total" in why_not(batch(total, detail))
    assert "both as the customer total" in why_not(batch(detail, total))
    apart = position(account("C1"), series=FUTURE), position(account("H1"), series=CALL, origin=HOUSE)
    assert len(lines(batch(total, *apart))) == 3


def test_an_omnibus_line_that_is_the_sum_of_its_customers_is_refused():
    assert "line 2: This omnibus account's line is the total" in why_not(
        batch(position(account("OM1", OMNIBUS), 10, 6), *CUSTOMERS)
    )


def test_any_other_omnibus_line_is_added_to_its_customers_with_a_warning(desk):
    receipt = desk.send_file("positions", batch(*CUSTOMERS, position(account("OM1", OMNIBUS), 2, 1)))
    assert "added to its customers' lines" in warnings(receipt)
    assert reported(desk) == ["12 7"]
    assert not read(batch(*CUSTOMERS, position(account("OM2", OMNIBUS), 10, 6))).warnings


def test_only_a_form_that_can_give_purchases_and_sales_is_asked_for_them(desk):
    assert warnings(desk.send_file("positions", batch(position(account("C1"))))) == ""
    assert "Add bought and sold" in warnings(desk.report(("101", "NYBOT EURUSD 2026-06", 1, 0)))
