from django.db import transaction

from clearing import audit, export
from clearing.models import Member
from tests.desk import Desk


def test_a_copied_opening_has_the_tables_of_a_real_one_and_nothing_of_the_test_before(db):
    def tables_of_a_new_book():
        with transaction.atomic():
            desk = Desk("2026-03-05 06:00", members=("717", "818"))  # no other test has these, so the first is real
            desk.take("members", "919,Demo 919")
            assert list(audit.check_chain()) == []
            tables = {name: desk.table(name) for name in export.TABLES}
            Member.objects.update(name="Changed")
            transaction.set_rollback(True)
        return tables

    real = tables_of_a_new_book()
    assert ("2026-03-05 06:00", ("717", "818")) in Desk.openings
    copied = tables_of_a_new_book()
    assert copied == real
    assert [row["name"] for row in copied["members"]] == ["Demo 717", "Demo 818", "Demo 919"]
