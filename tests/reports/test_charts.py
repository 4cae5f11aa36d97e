from itertools import pairwise

import pytest

from clinic.reports.charts import BOTTOM, TOP, VALUE_WIDTH
from clinic.reports.summary import visit_summaries
from tests.support import build
from tests.support.build import BSSQ, scored_visit


def chart(visit):
    return visit_summaries(visit)[0].trend


def test_visits_are_placed_by_their_real_dates(patient):
    *_, last = (scored_visit(patient, day, 2) for day in ("2025-01-01", "2025-01-11", "2025-02-10"))
    a, b, c = (point.x for point in chart(last).points)
    assert (b - a) / (c - a) == pytest.approx(10 / 40, abs=0.001)


def test_shading_covers_the_visits_in_a_brace_and_no_others(patient):
    braced = [False, True, True, False, True]
    *_, last = (scored_visit(patient, f"202{year}-01-01", 5, each) for year, each in enumerate(braced))
    trend = chart(last)
    assert [
        any(p.x <= point.x <= p.x + p.width for p in trend.brace_periods) for point in trend.points
    ] == braced


def test_shading_never_spills_over_a_visit_a_few_days_away(patient):
    days = {"2020-01-01": False, "2022-01-01": False, "2022-01-15": True, "2024-01-01": True}
    *_, last = (scored_visit(patient, day, 5, braced) for day, braced in days.items())
    trend = chart(last)
    assert trend.points[1].x < trend.brace_periods[0].x <= trend.points[2].x


def test_intervals_stop_at_the_ends_of_the_scale(patient):
    scored_visit(patient, "2025-01-01", 0)
    best, worst = chart(scored_visit(patient, "2025-02-01", 18)).points
    assert (best.y, best.whisker[0], worst.y, worst.whisker[1]) == (TOP, TOP, BOTTOM, BOTTOM)


def test_crowded_values_give_way_to_the_latest(patient):
    *_, last = (scored_visit(patient, day, 5) for day in ("2020-01-01", "2025-01-01", "2025-01-02"))
    labelled = [point for point in chart(last).points if point.label_y is not None]
    assert labelled[-1].date == last.date
    assert all(b.x - a.x >= VALUE_WIDTH for a, b in pairwise(labelled))


def test_high_stress_is_ringed(patient):
    for day, points in (("2025-01-01", 1), ("2025-02-01", 2)):
        visit = build.respond(build.visit(patient, day, braced=True), BSSQ, build.all_items(points, 8))
    assert [point.worrying for point in chart(visit).points] == [True, False]
