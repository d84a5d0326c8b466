from typing import get_type_hints

from clearing.intake import KINDS


def test_each_of_deliverys_kinds_has_a_typed_row_with_all_of_its_columns():
    kinds = [kind for kind in KINDS.values() if kind.apply.__module__.startswith("delivery.")]
    assert len(kinds) == 22
    for kind in kinds:
        assert {column.name for column in kind.columns} <= get_type_hints(kind.row_type).keys(), kind.name
