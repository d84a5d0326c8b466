"""Money that comes in short, over, twice or unnamed, and money that goes back. 202 owes EUR 400,000."""

from tests.delivery.scenes import pay, submit
from tests.desk import refused


def reverse(desk, name, amount, reference="", currency="EUR"):
    return desk.take("deposits", f"{name},{reference},{currency},{amount},2026-06-16,reversal", more="direction")


def test_a_cent_short_is_still_owed_and_only_what_is_over_is_to_be_returned(bank):
    short = pay(bank, "202", "399999.99", "a")
    assert bank.table("payments", "status detail") == ["part EUR 0.01 is still owed."]
    assert (len(short.warning_list), short.notes) == (1, [])
    pay(bank, "202", "0.02", "b"), pay(bank, "202", 70, "c")
    assert bank.table("payments", "bank_reference member status detail")[1:] == [
        "b 202 excess EUR 0.01 is to be returned.",
        "c 202 excess EUR 70.00 is to be returned.",
    ]
    assert bank.table("obligations", "paid state", member="202") == ["400070.01 met"]


def test_a_payer_and_staff_hear_of_a_short_or_excess_payment_but_not_of_a_good_one_or_its_duplicate(bank):
    good, again = pay(bank, "303"), pay(bank, "303")
    assert (len(good.warning_list), len(again.warning_list)) == (0, 1)
    assert bank.table("payments", "member status") == ["303 matched", "303 duplicate"]
    assert bank.table("notices", kind="payment") == []
    pay(bank, "202", 1), pay(bank, "101", 696_001)
    assert sorted(bank.table("notices", "member subject", kind="payment")) == [
        "101 A payment is excess",
        "202 A payment is short",
        "A payment is excess",
        "A payment is short",
    ]


def test_a_deposit_counts_up_to_value_the_delivery_day_and_is_remarked_on_after_its_own(bank):
    line = f"{{}},{bank.owed['202']['reference']},EUR,200000,{{}}".format
    bank.take("deposits", line("a", "2026-06-18"), line("b", "2026-06-16"), line("c", "2026-06-17"))
    assert bank.table("payments", "status") == ["unmatched", "part", "matched"]
    assert bank.table("payments", "detail")[1:] == [
        "EUR 200,000.00 is still owed.",
        "It was owed for value 2026-06-16.",
    ]
    assert bank.table("obligations", "paid", member="202") == ["400000"]
    assert refused(bank.send("deposits", "z,,EUR,0,2026-06-16"), "not an amount of EUR")


def test_a_deposit_is_no_submission_to_cls_nor_the_reverse(cls):
    pay(cls, "303")
    assert cls.table("payments", "status") == ["unmatched"]
    assert cls.table("obligations", "paid state", member="303") == ["0 due"]
    assert submit(cls, "303").status == "accepted"
    assert cls.table("obligations", "paid state", member="303") == ["0 met"]


def test_a_bank_reference_is_a_duplicate_only_in_the_same_currency_and_direction(bank):
    pay(bank, "202", 1000, "a"), pay(bank, "101", 1000, "a")
    assert bank.table("obligations", "paid") == ["1000", "1000", "0"]
    reverse(bank, "a", 1000)
    assert bank.table("obligations", "paid") == ["1000", "0", "0"]
    assert bank.table("payments", "member status") == ["202 reversed", "101 part", "202 reversed"]


def test_a_reversal_undoes_the_deposit_of_its_bank_reference_or_else_its_obligation_s_latest(bank):
    owed = bank.owed["202"]["reference"]
    pay(bank, "202", 100, "a"), pay(bank, "202", 100, "b"), pay(bank, "202", 100, "c"), pay(bank, "202", 7, "d")
    pay(bank, "303", 100, "e")
    bank.take("deposits", "f,,EUR,100,2026-06-16")
    reverse(bank, "a", 100, owed), reverse(bank, "x", 100, owed)
    reverse(bank, "y", 100)  # it names neither
    assert bank.table("payments", "bank_reference", direction="credit", status="reversed") == ["a", "c"]
    assert bank.table("payments", "status", direction="reversal") == ["reversed", "reversed", "unmatched"]
    reverse(bank, "z", 100, owed), reverse(bank, "f", 100)
    assert bank.table("payments", "bank_reference", direction="credit", status="reversed") == ["a", "b", "c", "f"]
    assert bank.table("obligations", "paid") == ["0", "7", "100"]


def test_an_excess_is_needed_again_when_an_earlier_deposit_is_reversed(bank):
    pay(bank, "202", name="a"), pay(bank, "202", name="b")
    assert bank.table("payments", "status") == ["matched", "excess"]
    reverse(bank, "a", 400_000)
    assert bank.table("payments", "status detail", bank_reference="b") == ["matched"]
    assert bank.table("obligations", "paid state", member="202") == ["400000 met"]


def test_only_the_excess_goes_back_and_only_once(bank):
    pay(bank, "202", "400000.50", "a"), pay(bank, "303", 200_900, "b")
    assert refused(bank.send("payment-decisions", "a,USD,return,over"), "no such payment")
    bank.take("payment-decisions", "a,EUR,return,over")
    assert bank.table("payments", "status detail", member="202") == ["returned EUR 0.50 went back: over"]
    assert bank.table("obligations", "paid state") == ["0 due", "400000 met", "200900 met"]
    assert refused(bank.send("payment-decisions", "a,EUR,return,again"), "None of this payment is spare")


def test_an_unmatched_deposit_goes_back_whole_and_a_debit_or_a_reversal_not_at_all(bank):
    lines = "a,,EUR,50,2026-06-16,", "b,,EUR,60,2026-06-16,debit", "c,,EUR,70,2026-06-16,reversal"
    bank.take("deposits", *lines, more="direction")
    assert refused(bank.send("payment-decisions", "b,EUR,return,stray"), "None of this payment is spare")
    assert refused(bank.send("payment-decisions", "c,EUR,return,stray"), "None of this payment is spare")
    bank.take("payment-decisions", "a,EUR,return,stray")
    assert bank.table("payments", "status detail", bank_reference="a") == ["returned EUR 50.00 went back: stray"]


def test_staff_match_only_an_unmatched_payment_and_only_to_an_obligation_that_it_fits(bank):
    bank.take("deposits", "a,,EUR,200000,2026-06-16")

    def match_to(member):
        return bank.send("payment-decisions", f"a,EUR,match,asked,{bank.owed[member]['reference']}", more="reference")

    assert refused(match_to("101"), "is owed in USD")
    assert match_to("303").status == "accepted"
    assert refused(match_to("202"), "is matched, not unmatched")
    assert bank.table("obligations", "paid") == ["0", "0", "200000"]


def test_what_goes_back_in_two_parts_adds_up_and_a_reversed_deposit_cannot_go_back(bank):
    pay(bank, "202", 400_010, "a")
    bank.take("payment-decisions", "a,EUR,return,over")
    pay(bank, "202", 5, "b")
    bank.take("payment-decisions", "a,EUR,return,over again")
    assert bank.table("obligations", "paid", member="202") == ["400000"]
    pay(bank, "303", 7, "c"), reverse(bank, "c", 7)
    assert refused(bank.send("payment-decisions", "c,EUR,return,gone"), "no such payment")


def test_a_deposit_that_counts_for_the_wrong_member_can_be_unmatched_until_it_is_paid_out(bank):
    pay(bank, "101"), pay(bank, "202", 200_000, "a")
    bank.take("payment-decisions", "a,EUR,unmatch,it is 303's")
    assert bank.table("bank-accounts", "credit", account="unmatched") == ["200000"]
    bank.take("payment-decisions", f"a,EUR,match,asked,{bank.owed['303']['reference']}", more="reference")
    assert bank.table("obligations", "paid") == ["696000", "0", "200000"]
    bank.run("2026-06-17 00:00").at("09:00")
    assert refused(bank.send("payment-decisions", "a,EUR,unmatch,again"), "has been put to use")
