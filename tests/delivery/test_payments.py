import io
import random
import zipfile
from collections import Counter
from decimal import Decimal

import pytest
from django.db import transaction
from lxml import etree

from clearing import audit, book, export
from clearing.journal import Sender
from clearing.rules.errors import BrokenInvariant
from clearing.rules.market import shipped_market
from clearing.rules.series import series_of
from delivery.rules import states
from delivery.rules.deadlines import Timing
from novate import formats
from tests.desk import Desk, refused, warnings
from tests.schemas import assert_valid

BANK, CLS = "NYBOT EURUSD 2026-06", "IFUS EURUSD 2026-06"
IBAN = "DE25000000000000000101"


def open_accounts(desk):
    desk.take("delivery-banks", f"DEMODE00,Demo Bank,EUR,{IBAN},2026-01-01", "DEMOUS00,Demo Bank,USD,12345,2026-01-01")
    desk.take("transfer-banks", "DEMTUS00,Demo Transfers,2026-01-01")
    members = ("101", "202", "303")
    desk.take("standing-instructions", *(f"{m},{c},DEMTUS00,9{m},Demo <{m}>" for m in members for c in ("EUR", "USD")))
    desk.take("cls-arrangements", *(f"{m},agent,DEMTUS00" for m in members))


def matched(future, day="2026-06-15", price="116", accounts=True):
    """101 is long three contracts against 202's two and 303's one."""
    desk = Desk(f"{day} 06:00")
    if accounts:
        open_accounts(desk)
    desk.price(future, price)
    for member, long, short in (("101", 3, 0), ("202", 0, 2), ("303", 0, 1)):
        desk.state(member, future, long, short)
    desk.run("12:00")
    desk.owed = {row["member"]: row for row in desk.table("obligations")}
    desk.with_ = {row["short_member"]: row["reference"] for row in desk.table("deliveries")}
    return desk.at("12:01")


@pytest.fixture
def bank(db):
    return matched(BANK)


@pytest.fixture
def cls(db):
    return matched(CLS)


def pay(desk, member, amount=None, name=None, direction=""):
    owed = desk.owed[member]
    line = f"{name or member},{owed['reference']},{owed['currency']},{amount or owed['amount']},2026-06-16,{direction}"
    return desk.take("deposits", line, more="direction")


def submit(desk, *members):
    return desk.take("cls-submissions", *(f"{member},{desk.owed[member]['reference']}" for member in members))


def messages(table, form):
    content = b"".join(
        formats.FORMATS[form].write(export.TABLES[table], export.rows(export.TABLES[table], export.Query()))
    )
    with zipfile.ZipFile(io.BytesIO(content)) as bundle:
        return [etree.fromstring(bundle.read(name)) for name in bundle.namelist()]


@pytest.mark.parametrize(
    ("pool", "side", "due", "value", "directive"),
    [
        ("NYBOT USDZAR 2026-09", "long", "09-15 10:00", "09-15", "09-14 21:00"),
        ("NYBOT EURJPY 2026-06", "long", "06-17 08:00", "06-17", None),
        ("NYBOT AUDUSD 2026-06", "long", "06-16 02:00", "06-16", "06-15 23:00"),
        ("NYBOT AUDUSD 2026-06", "short", "06-17 00:00", "06-17", None),
        ("IFUS PLNUSD 2026-06", "long", "06-16 16:00", "06-16", None),
        ("IFUS USDCAD-L 2026-06", "short", "06-16 19:00", "06-17", None),
        ("CME PLNEUR 2026-06", "long", "06-17 08:00", "06-17", None),
    ],
)
def test_deadlines_in_utc(pool, side, due, value, directive):
    timing = Timing(shipped_market(), series_of(*pool.split()), side)
    terms = timing.terms
    assert (f"{timing.instant(terms.due):%m-%d %H:%M}", f"{timing.value_date(terms.due):%m-%d}") == (due, value)
    assert (terms.directive and f"{timing.instant(terms.directive):%m-%d %H:%M}") == directive


def test_the_bank_route_to_completion(bank):
    pay(bank, "101"), pay(bank, "202")
    assert bank.table("deliveries", "state") == ["ready", "matched"]
    pay(bank, "303")
    assert bank.run("2026-06-16 23:59").table("payouts") == []
    payouts = bank.run("2026-06-17 00:00").table("payouts")
    assert sorted(bank.table("payouts", "member currency amount")) == [
        "101 EUR 200000",
        "101 EUR 400000",
        "202 USD 464000",
        "303 USD 232000",
    ]
    pay(bank.at("09:00"), "202", name="again")
    assert bank.table("payouts") == payouts
    debits = (
        f"D{n},{row['reference']},{row['currency']},{row['amount']},2026-06-17,debit" for n, row in enumerate(payouts)
    )
    bank.take("deposits", *debits, more="direction")
    assert bank.table("delivery-events", "state", viewer="303") == ["ready", "paid-out", "complete"]
    assert bank.table("delivery-board", "currency due received paid_out outstanding") == [
        "EUR 600000 1000000 600000 0",
        "USD 696000 696000 696000 0",
    ]
    assert bank.table("breaches") == []
    sent = messages("payouts", "pacs.009")
    assert len(sent) == 4
    for header, document in sent:
        assert_valid(header, "iso20022/head.001.001.02.xsd")
        assert_valid(document, "iso20022/pacs.009.001.08.xsd")


def test_the_bank_route_to_default_damages_and_the_deposit_s_return(bank):
    pay(bank, "101"), pay(bank, "202"), pay(bank, "303", 199_999)
    bank.run("2026-06-17 00:00")
    assert bank.table("deliveries", "state") == ["paid-out", "default"]
    assert bank.table("breaches", "member kind") == ["303 deposit-default"]
    assert "303, your opposite" in bank.table("notices", "body", viewer="101", kind="default")[0]
    assert bank.table("notices", viewer="202", kind="default") == []
    assert refused(bank.send("default-closures", f"{bank.with_['202']},no"), "is paid-out")
    assert refused(bank.send("payment-decisions", "101,USD,return,early"), "None of this payment is spare")
    bank.take("default-closures", f"{bank.with_['303']},never paid")
    assert bank.table("payments", "status") == ["excess", "matched", "excess"]
    assert "USD 232,000.00 went back" in bank.take("payment-decisions", "101,USD,return,closed").notes[0]
    bank.take("damages", f"{bank.with_['303']},303,opposite,USD,1500.25,replacement")
    bank.take("delivery-costs", f"{bank.with_['303']},base-in,EUR,25,wire", f"{bank.with_['303']},base-out,EUR,30,wire")
    assert sorted(bank.table("charges", "member kind amount")) == ["101 cost 30", "303 cost 25", "303 damages 1500.25"]
    assert len(bank.table("charges", viewer="101")) == 2


def test_a_deposit_at_the_exact_deadline_is_in_time_and_a_late_one_still_delivers(bank):
    pay(bank.at("2026-06-16 06:00"), "101"), pay(bank, "202")
    pay(bank.at("06:00:01"), "303")
    assert bank.table("breaches", "member") == ["303"]
    assert bank.table("deliveries", "state") == ["ready", "ready"]


def test_a_directive_in_time_moves_the_deposit_to_the_delivery_day(bank):
    def directive(member, amount):
        return bank.send(
            "directives", f"{member},{bank.owed[member]['reference']},Demo,Bank,1 Street,Demo,123,{amount},2026-06-17"
        )

    assert refused(directive("101", 1), "USD 696,000.00")
    assert directive("101", 696000).status == "accepted"
    assert bank.table("obligations", "value_date due_at", member="101") == ["2026-06-17 2026-06-17T08:00:00+00:00"]
    bank.at("2026-06-16 03:00:01")
    assert refused(directive("202", 400000), "was due by 09:00")
    assert "101" not in bank.run("12:00").table("breaches", "member")


def test_part_excess_duplicate_reversed_and_unmatched_payments(bank):
    pay(bank, "202", 150_000, "a"), pay(bank, "202", 150_000, "a"), pay(bank, "202", 300_000, "b")
    assert refused(bank.send("deposits", "a,,EUR,1,2026-06-16"), "gave this bank reference")
    assert refused(bank.send("deposits", "z,,JPY,1.5,2026-06-16"), "not an amount of JPY")
    owed = bank.owed["303"]["reference"]
    bank.take(
        "deposits", "c,,EUR,200000,2026-06-16", f"d,{owed},USD,200000,2026-06-16", f"e,{owed},EUR,200000,2026-06-30"
    )
    assert bank.table("payments", "status") == ["part", "duplicate", "excess", "unmatched", "unmatched", "unmatched"]
    bank.take("payment-decisions", f"c,EUR,match,by telephone,{owed}", more="reference")
    pay(bank, "202", 300_000, "r", "reversal")
    assert bank.table("obligations", "member paid state") == ["101 0 due", "202 150000 due", "303 200000 met"]


def entry(amount, *parts, sign="CRDT", status="BOOK", more=""):
    details = "".join(
        f'<TxDtls><Amt Ccy="EUR">{n}</Amt><RmtInf><Ustrd>{text}</Ustrd></RmtInf></TxDtls>' for n, text in parts
    )
    return (
        f'<Ntry><Amt Ccy="EUR">{amount}</Amt><CdtDbtInd>{sign}</CdtDbtInd>{more}<Sts><Cd>{status}</Cd></Sts>'
        f"<ValDt><Dt>2026-06-16</Dt></ValDt><AcctSvcrRef>R{amount}</AcctSvcrRef><BkTxCd/><NtryDtls>{details}</NtryDtls></Ntry>"
    )


def test_a_camt_054_is_read_split_and_counted_once(bank):
    two, three = (bank.owed[member]["reference"] for member in ("202", "303"))
    entries = entry("600000.00", ("400000", f"delivery {two.lower()}"), ("200000", f"{three[:8]} {three[8:]}"))
    entries += entry("5", ("5", two), status="PDNG") + entry("7", ("1", two), ("2", three))
    entries += entry("200000", ("200000", three), sign="DBIT", more="<RvslInd>true</RvslInd>")
    camt = (
        '<Document xmlns="urn:iso:std:iso:20022:tech:xsd:camt.054.001.08"><BkToCstmrDbtCdtNtfctn>'
        f"<GrpHdr><MsgId>M</MsgId><CreDtTm>2026-06-15T16:00:00Z</CreDtTm></GrpHdr><Ntfctn><Id>N</Id>"
        f"<Acct><Id><IBAN>{IBAN}</IBAN></Id></Acct>"
        f"{entries}</Ntfctn></BkToCstmrDbtCdtNtfctn></Document>"
    ).encode()
    assert "not booked" in warnings(bank.send_file("deposits", camt))
    bank.send_file("deposits", camt)
    assert bank.table("payments", "status") == ["matched", "reversed", "unmatched", "reversed", *["duplicate"] * 4]
    assert bank.table("obligations", "state") == ["due", "met", "due"]
    assert_valid(etree.fromstring(camt), "iso20022/camt.054.001.08.xsd")


def test_the_house_never_pays_out_more_of_a_currency_than_it_received(bank):
    paid_out = 0
    for seed in range(25):
        dice, sent = random.Random(seed), []
        with transaction.atomic():
            bank.at("2026-06-17 01:00" if seed % 2 else "2026-06-15 13:00")
            for step in range(9):
                before = bank.table("payouts")
                if step == 5:
                    bank.run("2026-06-17 02:00")
                elif sent and dice.random() < 0.25:
                    pay(bank, *dice.choice(sent), direction=dice.choice(["", "reversal"]))
                elif sent and dice.random() < 0.2:
                    member, _, name = dice.choice(sent)
                    bank.send("payment-decisions", f"{name},{bank.owed[member]['currency']},return,asked")
                else:
                    member = dice.choice(list(bank.owed))
                    sent.append((member, int(bank.owed[member]["amount"]) * dice.choice([1, 2, 2, 3]) // 2, f"p{step}"))
                    pay(bank, *sent[-1])
                held, payouts = Counter(), bank.table("payouts")
                for row in bank.table("obligations"):
                    held[row["currency"]] += Decimal(row["paid"])
                for row in payouts:
                    held[row["currency"]] -= Decimal(row["amount"])
                # Only a bank's reversal can leave a shortfall. It is then a break, and nothing more is paid.
                assert min(held.values()) >= 0 or (payouts == before and "pool-shortfall" in bank.open_breaks())
            assert len(payouts) == len({(row["delivery"], row["side"]) for row in payouts}) <= 4
            assert list(audit.CHECKS["pay-outs"](book.current_market(), bank.now.date().replace(day=1))) == []
            paid_out += len(payouts)
            transaction.set_rollback(True)
    assert paid_out > 20


def test_missing_bank_details_are_a_breach_that_holds_only_the_pay_out(db):
    desk = matched(BANK, accounts=False)
    assert desk.table("breaches", "kind") == ["bank-details"] * 3
    pay(desk, "101"), pay(desk, "202"), pay(desk, "303")
    assert desk.run("2026-06-17 09:00").open_breaks() == ["pool-bank"]
    open_accounts(desk)
    assert (desk.table("deliveries", "state"), desk.open_breaks()) == (["paid-out"] * 2, [])


def test_members_are_warned_ahead_and_a_change_of_account_needs_approval(db):
    desk = Desk("2026-06-05 06:00")
    desk.take("transfer-banks", "DEMTDE00,Demo Transfers,2026-01-01,2026-06-10", more="removed_on")
    assert refused(desk.send("standing-instructions", "101,EUR,DEMTDE00,DE26000000000000000101,Demo"), "not an IBAN")
    assert refused(desk.send("standing-instructions", "101,EUR,DEMTDE00,12345,Demo"), "not an IBAN")
    line = f"101,EUR,DEMTDE00,{IBAN},Demo"
    assert desk.send("standing-instructions", line, sender=Sender("member", "firm101", "101")).status == "proposed"
    assert desk.table("standing-instructions") == []
    desk.take("standing-instructions", line)
    desk.report(("101", BANK, 1, 0), ("202", BANK, 0, 1))
    desk.run("2026-06-08 12:00")
    assert "not an approved transfer bank" in desk.table("notices", "body", viewer="101", kind="bank-details")[-1]
    assert "no standing instruction for USD" in desk.table("notices", "body", viewer="202", kind="bank-details")[-1]


def test_a_deadline_on_a_holiday_waits_for_staff(db):
    desk = matched("NYBOT USDZAR 2026-06", "2026-06-12", "17")
    assert desk.open_breaks("pool-deadline") == ["pool-deadline-long 101"]
    assert "ZAR banks are closed" in desk.table("notices", "body", viewer="101", kind="obligation")[0]
    assert desk.run("2026-06-16 11:00").table("obligations", "state", member="101") == ["queried"]
    desk.take(
        "obligation-deadlines", f"{desk.owed['101']['reference']},Youth Day,2026-06-17T10:00+02:00", more="due_at"
    )
    assert desk.open_breaks("pool-deadline") == []
    assert desk.run("2026-06-17 04:00").table("obligations", "state", member="101") == ["default"]


def test_a_holiday_proclaimed_after_the_match_moves_the_delivery(bank):
    bank.take("calendar", "EUR,2026-06-17,closed,proclaimed")
    assert set(bank.table("deliveries", "delivery_day")) == {"2026-06-18"}


def test_force_majeure_suspends_and_then_moves(bank):
    order = "NYBOT,EURUSD,2026-06,{},force-majeure,the payment system is down,{}".format
    pay(bank, "101"), pay(bank, "202")
    bank.take("delivery-orders", order("suspend", ""), more="delivery_day")
    bank.run("2026-06-18 09:00")
    assert (bank.table("deliveries", "state"), bank.table("breaches"), bank.table("payouts")) == (
        ["suspended"] * 2,
        [],
        [],
    )
    bank.take("delivery-orders", order("move", "2026-06-24"), more="delivery_day")
    assert bank.table("obligations", "due_at state", member="303") == ["2026-06-23T10:00:00+00:00 due"]
    assert bank.run("2026-06-24 00:00").table("deliveries", "state") == ["paid-out", "default"]


def test_nybot_s_late_fine_is_owed_assessed_and_can_be_waived(db):
    desk = Desk("2026-06-15 11:45")
    desk.state("101", BANK, 1, 0)
    desk.at("12:15").state("101", CLS, 1, 0)
    assert desk.table("charges", "exchange amount status") == ["NYBOT  to-assess"]
    desk.take("fines", "2026-06-15,NYBOT,101,USD,500,set by the committee")
    assert desk.table("charges", "amount status") == ["500 owed"]
    desk.take("waivers", f"{desk.table('charges', 'reference')[0]},first time")
    assert desk.table("charges", "status") == ["waived"]


def test_the_cls_route_to_completion(cls):
    legs = "side buy_currency buy_amount sell_currency sell_amount rate opposite"
    assert cls.table("cls-instructions", legs, viewer="303") == ["short USD 145000 EUR 125000 1.16 101"]
    submit(cls, "101", "202")
    assert submit(cls.at("17:01"), "303").status == "late"
    assert refused(cls.send("cls-settlements", cls.with_["202"]), "before its delivery day")
    cls.at("2026-06-17 08:00").take("cls-settlements", *cls.with_.values())
    assert cls.table("delivery-events", "state", viewer="303") == ["late", "ready", "complete"]
    assert cls.table("breaches", "member kind") == ["303 cls-late"]
    sent = messages("cls-instructions", "fxtr.014")
    assert len(sent) == 4
    for document in sent:
        assert_valid(document, "iso20022/fxtr.014.001.06.xsd")


def test_the_cls_route_to_default(cls):
    submit(cls, "101", "202")
    assert cls.run("2026-06-16 14:59").table("deliveries", "state") == ["ready", "late"]
    assert cls.run("15:00").table("deliveries", "state") == ["ready", "default"]
    assert refused(cls.at("2026-06-17 12:01").send("cls-settlements", cls.with_["303"]), "not on record for both")
    assert cls.send("inability-notices", f"202,{cls.with_['202']},no funds").status == "late"
    assert cls.table("deliveries", "state") == ["default", "default"]
    assert len(cls.table("notices", viewer="101", kind="default")) == 3


def test_an_alternative_delivery_needs_both_members_own_notices(cls):
    assert refused(cls.send("alternative-deliveries", f"303,{cls.with_['202']},cash"), "no such delivery")
    cls.take("alternative-deliveries", f"202,{cls.with_['202']},cash")
    assert cls.table("deliveries", "state") == ["matched", "matched"]
    cls.take("alternative-deliveries", f"101,{cls.with_['202']},cash")
    assert cls.table("obligations", "member required state") == ["101 145000 due", "202 0 released", "303 125000 due"]
    assert refused(cls.send("inability-notices", f"202,{cls.with_['202']},no funds"), "is agreed")


@pytest.mark.parametrize(
    ("old", "new"), [("matched", "paid-out"), ("paid-out", "ready"), ("complete", "default"), ("ready", "closed")]
)
def test_illegal_changes_of_state(old, new):
    with pytest.raises(BrokenInvariant):
        states.require_change(old, new)
