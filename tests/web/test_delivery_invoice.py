from tests.delivery.scenes import CLS, matched, submit
from tests.delivery.test_second_match import KORUNA, opened


def test_both_members_see_a_notice_s_terms_and_only_its_sender_can_withdraw_it(as_user):
    desk = matched(CLS)
    delivery = desk.with_["202"]
    desk.take("alternative-deliveries", f"101,{delivery},cash on Friday")
    sender, opposite = (as_user(firm).get(f"/deliveries/{delivery}/").text for firm in ("firm101", "firm202"))
    assert "cash on Friday" in sender and "cash on Friday" in opposite
    assert ("Withdraw notice" in sender, "Withdraw notice" in opposite) == (True, False)
    assert delivery in as_user("firm101").get(f"/send/alternative-withdrawals/?reference={delivery}").text


def test_staff_can_record_a_settlement_after_an_inability_notice(as_user):
    desk = matched(CLS)
    submit(desk, "101", "202")
    desk.take("inability-notices", f"202,{desk.with_['202']},no funds")
    assert "Settled in CLS" in as_user("operator").get(f"/admin/deliveries/{desk.with_['202']}/").text


def test_an_invoice_shows_the_obligation_of_its_own_round(as_user):
    desk = opened(feed=True)
    desk.trade(KORUNA, 2, "24.5")
    first, second = desk.table("obligations", "reference", member="101")
    page = as_user("firm101").get(f"/deliveries/{desk.table('deliveries', 'reference')[1]}/").text
    assert (first in page, second in page) == (False, True)
