from dataclasses import replace

import pytest

from clearing import audit, breaks, duties, export, housekeeping, intake, schedule
from clearing.registry import RepeatedName

REGISTRIES = {
    "kind of file": intake.KINDS,
    "table": export.TABLES,
    "step": schedule.STEPS,
    "kind of break": breaks.BREAK_KINDS,
    "kind of duty": duties.DUTIES,
    "chore": housekeeping.HOUSEKEEPING,
    "check": audit.CHECKS,
}


@pytest.mark.parametrize("noun", REGISTRIES)
def test_a_repeated_name_is_refused_and_the_first_stands(noun):
    registry = REGISTRIES[noun]
    name, first = next(iter(registry.items()))
    with pytest.raises(RepeatedName, match=f"already a {noun} called {name}"):
        registry.add(replace(first))
    assert registry[name] is first
