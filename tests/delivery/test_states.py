from dataclasses import replace
from decimal import Decimal
from types import SimpleNamespace

import pytest
from django.db import IntegrityError, transaction

from clearing.intake import KINDS
from clearing.rules.errors import Refusal
from delivery import charges, endings, following, models, obligations, payments
from delivery.rules import deadlines, states
from delivery.rules.vocabulary import Side
from tests.desk import Desk

POOL = "NYBOT EURUSD 2026-06"
DELIVERY_STATES = "matched late default suspended ready paid-out owed complete agreed closed"
# Written out, because stored books and members' programs have these very words.
WORDS = {
    "Charge.kind": "fine damages cost",
    "Charge.status": "to-assess owed waived",
    "ClsArrangement.access": "member agent",
    "Delivery.route": "bank cls",
    "Delivery.state": DELIVERY_STATES,
    "DeliveryEvent.state": DELIVERY_STATES,
    "Obligation.kind": "deposit cls-submission",
    "Obligation.side": "long short",
    "Obligation.state": "due queried undecided late default suspended met released",
    "Payment.direction": "credit debit reversal",
    "Payment.status": "matched part excess duplicate reversed unmatched returned bounced house",
    "Payout.side": "long short",
    "Payout.status": "issued confirmed returned cancelled",
    "PoolPosition.source": "statement stand-in suspense",
}


@pytest.fixture
def matched(db):
    """101 is long one contract of EUR 200,000 against 202, at 1.16 dollars to the euro."""
    desk = Desk("2026-06-15 06:00")
    desk.take(
        "delivery-banks",
        "DEMODE00,Demo Bank,EUR,DE25000000000000000101,2026-01-01",
        "DEMOUS00,Demo Bank,USD,12345,2026-01-01",
    )
    desk.take("transfer-banks", "DEMTUS00,Demo Transfers,2026-01-01")
    desk.take("standing-instructions", "101,EUR,DEMTUS00,9101,Demo 101", "202,USD,DEMTUS00,9202,Demo 202")
    desk.take("cls-arrangements", "101,agent,DEMTUS00")
    desk.price(POOL, "116")
    desk.state("101", POOL, 1, 0)
    desk.state("202", POOL, 0, 1)
    return desk.run("12:00").at("12:01")


@pytest.fixture
def paid_out(matched):
    for owed in matched.table("obligations"):
        matched.take("deposits", f"{owed['member']},{owed['reference']},{owed['currency']},{owed['amount']},2026-06-16")
    matched.take("fines", "2026-06-15,NYBOT,101,USD,100,a test")
    return matched.run("2026-06-17 00:00")


def is_refused(rows, field, word):
    try:
        with transaction.atomic():
            assert rows.update(**{field: word}) == 1
    except IntegrityError as error:
        assert "check constraint" in str(error).lower()
        return True
    return False


def test_the_database_takes_each_known_word_and_refuses_another(paid_out):
    for column, words in WORDS.items():
        model_name, field = column.split(".")
        model = getattr(models, model_name)
        model.objects.exclude(pk=model.objects.earliest("pk").pk).delete()  # a side is part of a unique key
        known = words.split()
        unknown = ["", "misspelt", known[0].upper()]
        assert [word for word in known + unknown if is_refused(model.objects.all(), field, word)] == unknown, column
        assert [word for word, _ in model._meta.get_field(field).choices] == known, column


def test_the_long_pays_the_quoted_currency_for_the_base_and_the_short_the_reverse(matched):
    delivery = models.Delivery.objects.get()
    euros, dollars = ("EUR", 200_000), ("USD", 200_000 * Decimal("1.16"))
    assert (delivery.member_on(Side.LONG), delivery.member_on(Side.SHORT)) == ("101", "202")
    assert (delivery.paid_by(Side.LONG), delivery.received_by(Side.LONG)) == (dollars, euros)
    assert (delivery.paid_by(Side.SHORT), delivery.received_by(Side.SHORT)) == (euros, dollars)
    assert (delivery.side_of("101"), delivery.opposite_of("101")) == ("long", "202")
    assert (delivery.side_of("202"), delivery.opposite_of("202")) == ("short", "101")


@pytest.mark.parametrize(
    ("module", "words"),
    [
        (states, f"due queried met released {DELIVERY_STATES}".replace(" owed", "")),
        (deadlines, "long short deposit cls-submission"),
        (payments, f"{WORDS['Payment.direction']} matched part excess duplicate reversed unmatched returned"),
        (charges, WORDS["Charge.status"]),
    ],
)
def test_version_1s_constants_equal_the_same_strings(module, words):
    assert [getattr(module, word.upper().replace("-", "_")) for word in words.split()] == words.split()


def test_version_1s_find_keeps_a_member_to_its_own(matched):
    records = {endings: models.Delivery.objects.get(), obligations: models.Obligation.objects.get(member="101")}
    for module, record in records.items():
        assert module.find(SimpleNamespace(reference=record.reference)) == record
        assert module.find(SimpleNamespace(reference=record.reference, member="101")) == record
        with pytest.raises(Refusal, match="There is no such"):
            module.find(SimpleNamespace(reference=record.reference, member="303"))


def test_a_handler_made_by_version_1s_decorator_acts_on_the_delivery_and_notes_it(matched, monkeypatch):
    @endings.for_each_delivery
    def take(intake, row, delivery):
        following.declare(intake, row.member, "own-late", row.reason, [delivery])
        return "noted."

    monkeypatch.setitem(KINDS, "inability-notices", replace(KINDS["inability-notices"], apply=take))
    [reference] = matched.table("deliveries", "reference")
    assert matched.take("inability-notices", f"101,{reference},a test").notes == [f"{reference}: noted."]
    assert matched.table("breaches", "member detail", kind="own-late") == ["101 a test"]
    told = matched.table("notices", "body", viewer="202", kind="default")
    assert told == [f"Member 101, your opposite in delivery {reference}, is late."]
