import pytest
from lxml import etree

from tests.delivery.scenes import IBAN, all_pay, matched_koruna, pay
from tests.desk import refused, warnings
from tests.schemas import assert_valid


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


@pytest.mark.parametrize("exchange", ["NYBOT", "IFUS"])
def test_each_side_is_paid_the_other_s_deposit_into_its_own_account(db, exchange):
    desk = matched_koruna(exchange)
    assert desk.table("obligations", "member side currency amount value_date") == [
        "101 long CZK 7350000 2026-06-16",  # 3 × 100,000 × 24.5
        "202 short EUR 200000 2026-06-16",
        "303 short EUR 100000 2026-06-16",
    ]
    all_pay(desk).run("2026-06-17 00:00")
    assert sorted(desk.table("payouts", "member currency amount from_bic from_account to_bic to_account")) == [
        f"101 EUR 100000 DEMODE00 {IBAN} T101US00 101-EUR",
        f"101 EUR 200000 DEMODE00 {IBAN} T101US00 101-EUR",
        "202 CZK 4900000 DEMKUS00 HOUSE-CZK T202US00 202-CZK",
        "303 CZK 2450000 DEMKUS00 HOUSE-CZK T303US00 303-CZK",
    ]
    assert set(desk.table("payouts", "value_date")) == {"2026-06-17"}
    (told,) = desk.table("notices", "body", viewer="303", kind="payout")
    assert "CZK 2,450,000.00 is being paid to 303-CZK at T303US00" in told


def test_a_deposit_counts_only_in_the_house_s_own_account_for_that_currency(bank):
    deposit = f"{{}},{bank.owed['101']['reference']},USD,696000,2026-06-16,{{}}".format
    bank.take(
        "deposits", deposit("a", "ELSEWHERE"), deposit("b", IBAN), more="account"
    )  # the second is its euro account
    assert bank.table("payments", "status") == ["unmatched", "unmatched"]
    assert bank.table("obligations", "paid state", member="101") == ["0 due"]
    bank.take("deposits", deposit("c", "HOUSE-USD"), more="account")
    assert bank.table("obligations", "paid state", member="101") == ["696000 met"]


def test_only_a_debit_of_its_own_amount_and_currency_confirms_a_pay_out(bank):
    (reference,) = all_pay(bank).run("2026-06-17 00:00").at("09:00").table("payouts", "reference", member="303")
    debit = f"{{}},{reference},{{}},{{}},2026-06-17,debit".format
    wrong = debit("a", "USD", "231999.99"), debit("b", "USD", "232000.01"), debit("c", "EUR", "232000")
    bank.take("deposits", *wrong, more="direction")
    assert bank.table("payments", "status", direction="debit") == ["unmatched"] * 3
    assert bank.table("payouts", "confirmed", member="303") == ["no"]
    bank.take("deposits", debit("d", "USD", "232000"), more="direction")  # 200,000 × 1.16
    assert bank.table("payouts", "confirmed", member="303") == ["yes"]
    assert bank.table("deliveries", "state", viewer="303") == ["paid-out"]  # its euros are not yet confirmed


def test_a_deposit_at_the_exact_deadline_is_in_time_and_a_late_one_still_delivers(bank):
    pay(bank.at("2026-06-16 06:00"), "101"), pay(bank, "202")
    pay(bank.at("06:00:01"), "303")
    assert bank.table("breaches", "member") == ["303"]
    assert bank.table("deliveries", "state") == ["ready", "ready"]


def test_part_excess_duplicate_reversed_and_unmatched_payments(bank):
    pay(bank, "202", 150_000, "a"), pay(bank, "202", 150_000, "a"), pay(bank, "202", 300_000, "b")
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
