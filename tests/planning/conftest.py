from datetime import UTC, date, datetime

import pytest
import time_machine

from clinic.planning.actions import plan_visit
from tests.support.build import OPERATOR


@pytest.fixture
def clock(site):
    with time_machine.travel(datetime(2035, 3, 1, 12, tzinfo=UTC)) as traveller:
        yield lambda moment: traveller.move_to(datetime.fromisoformat(moment).replace(tzinfo=UTC))


@pytest.fixture
def plan(patient, clock):
    def planned(day="2035-03-10", whom=patient, **fields):
        return plan_visit(
            OPERATOR,
            whom,
            date=date.fromisoformat(day),
            origin="https://clinic.test",
            **{"braced": False} | fields,
        )

    return planned
