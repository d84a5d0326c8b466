"""Each figure in `cash` opens into contracts times a change in price."""

from collections import Counter
from decimal import Decimal

from tests.house.scenes import CALL, FRIDAY, MONDAY, PUT, THURSDAY, YEN

FIGURES = "put_call kind source reference quantity from_price to_price amount"
COLUMN_OF = {"premium": "premium", "variation": "variation", "exercise-mark": "exercise_mark"}


def assert_details_add_up_to_cash(desk):
    sums = Counter()
    for row in desk.table("cash-details"):
        key = (row["business_date"], row["member"], row["origin"], row["exchange"], row["currency"])
        sums[*key, COLUMN_OF[row["kind"]]] += Decimal(row["amount"])
    for row in desk.table("cash"):
        key = (row["business_date"], row["member"], row["origin"], row["exchange"], row["currency"])
        sums.subtract({(*key, column): Decimal(row[column]) for column in COLUMN_OF.values()})
    assert sums and not any(sums.values())


def test_a_day_with_everything_in_it(house):
    house.trade(YEN, 10, 160), house.trade(CALL, 5, 1), house.trade(PUT, 1, 5), house.price(YEN, 160)
    house.at(f"{FRIDAY} 09:00").trade(YEN, 2, 163, buyer="202", seller="101", name="SOLD")
    house.trade(PUT, 1, 100, "cabinet", buyer="202", seller="101", name="CAB")
    house.transfer(YEN, 4), house.transfer(CALL, 1, price="1.5", name="X2"), house.price(YEN, 162)
    assert house.run("19:00").table("cash-details", FIGURES, business_date=FRIDAY, member="101") == [
        "variation opening  10 160 162 2000000",
        "variation trade SOLD -2 163 162 200000",
        "variation transfer X1 -4 160 162 -800000",
        "C exercise-mark exercise  4 160 162 800000",
        "C premium transfer X2 -1 1.5 0 150000",
        "P premium cabinet CAB -1 100 0 100",
    ]
    assert_details_add_up_to_cash(house)


def test_a_close_out_shows_each_option_s_value(house):
    house.trade(PUT, 2, 5), house.trade(YEN, 1, 160)
    house.take("close-outs", f"{THURSDAY},NYBOT,EURJPY,2026-06,161,by order")
    found = house.run("19:00").table("cash-details", FIGURES, member="202", kind="exercise-mark")
    assert found == ["P exercise-mark close-out  -2 0 4 -800000"]
    assert_details_add_up_to_cash(house)


def test_a_missing_price_leaves_its_line_without_an_amount(house):
    house.trade(YEN, 10, 160), house.price(YEN, 160)
    assert house.run(f"{MONDAY} 09:00").table("cash-details", FIGURES, business_date=FRIDAY, member="101") == [
        "variation opening  10 160"
    ]
