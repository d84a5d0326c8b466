from typing import get_type_hints

import pytest

from clearing import book, export
from clearing.models import Break
from novate.models import User
from novate.web import actions
from tests.desk import Desk


@pytest.mark.parametrize("table", actions.ROW_ACTIONS)
def test_a_rows_buttons_read_only_what_its_table_has(table):
    row_type = get_type_hints(actions.ROW_ACTIONS[table])["row"]
    assert get_type_hints(row_type).keys() <= {*export.TABLES[table].fields, *export.TABLES[table].order}


def test_the_button_for_a_doubtful_deadline_names_its_obligation_whatever_the_break_says(db):
    """The longs' rand are due on 16 June, which is a holiday in South Africa. 101 is both long and short."""
    desk = Desk("2026-06-12 06:00")
    desk.price("NYBOT USDZAR 2026-06", "17")
    desk.take("statements", "101,H1,house,NYBOT,USDZAR,2026-06,2,0,no", "101,C1,customer,NYBOT,USDZAR,2026-06,0,1,no")
    desk.state("202", "NYBOT USDZAR 2026-06", 0, 1)
    desk.run("12:00")
    Break.objects.update(detail="Reworded: it names nothing.")
    [hold] = export.rows(export.TABLES["breaks"], export.Query(filters={"kind": "pool-deadline-long"}))
    [reference] = desk.table("obligations", "reference", member="101", side="long")
    operator = User(role=User.Role.OPERATOR, is_staff=True)
    [(label, url)] = actions.row_actions(operator, book.this_moment(desk.now), "breaks", hold)
    assert label == "Keep or move"
    assert url.endswith(f"/obligation-deadlines/?reference={reference}")
