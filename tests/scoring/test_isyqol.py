"""`published_tables.csv` is Tables IV and V of Negrini 2023. `model_tables.csv` came from other code."""

import csv
from itertools import product
from math import exp
from pathlib import Path

import pytest
from hypothesis import given
from hypothesis import strategies as st

from scoring import Respondent, ScoringError, compare, get_instrument, score
from scoring.tables import table_for
from tests.support.build import isyqol_points

ISYQOL = get_instrument("isyqol-international")
COUNTRIES = ["CA-EN", "CA-FR", "GR", "IT", "PL", "ES", "TR"]


def rows(name):
    return list(csv.DictReader((Path(__file__).parent / "data" / name).read_text().splitlines()))


def result(raw, items, country="CA-EN"):
    return score(ISYQOL, isyqol_points(int(raw), int(items)), Respondent(country, braced=int(items) == 16))


def test_every_published_row_is_reproduced_exactly():
    published = rows("published_tables.csv")
    assert len(published) == 33 + 19
    for row in published:
        got = result(row["raw"], row["items"])
        assert (got.score, got.se, got.source) == (float(row["measure"]), float(row["se"]), "published")


def test_the_model_gives_every_countrys_tables():
    expected = rows("model_tables.csv")
    assert len(expected) == 7 * 52
    for row in expected:
        items = int(row["items"])
        table = table_for(ISYQOL, Respondent(row["country"], braced=items == 16))
        got = table.modelled(int(row["raw"]), range(1, items + 1))
        figures = [float(row[name]) for name in ("measure", "se", "logit", "logit_se")]
        assert [got.measure, got.se, got.logit, got.logit_se] == pytest.approx(figures, abs=0.011), row


@pytest.mark.parametrize("country", COUNTRIES[1:])
def test_the_other_six_countries_are_labelled_estimated(country):
    assert result(5, 9, country).source == "estimated"


def test_any_other_country_gets_italys_figures_and_a_warning_label():
    german, italian = result(7, 16, "DE"), result(7, 16, "IT")
    assert (german.score, german.se, german.source) == (italian.score, italian.se, "unvalidated-country")


def test_the_papers_example_of_change():
    change = compare(ISYQOL, result(2, 9), result(8, 16))
    assert [change.difference, change.se, change.index, change.logit_index] == pytest.approx(
        [-14.96, 9.30, -1.61, -1.04], abs=0.005
    )
    assert change.verdict == "no-reliable-change"


def test_a_verdict_that_logits_contradict_is_uncertain():
    change = compare(ISYQOL, result(2, 9), result(10, 16))
    assert [change.index, change.logit_index] == pytest.approx([-2.06, -1.55], abs=0.005)
    assert change.verdict == "uncertain"


def test_34_of_the_627_pairs_across_forms_are_uncertain():
    verdicts = [
        compare(ISYQOL, result(a, 9), result(b, 16)).verdict for a, b in product(range(19), range(33))
    ]
    assert (len(verdicts), verdicts.count("uncertain")) == (627, 34)


def test_a_lower_raw_score_is_an_improvement():
    # (77.83 − 48.01) / √(8.30² + 5.75²)
    change = compare(ISYQOL, result(9, 9), result(2, 9))
    assert (round(change.index, 2), change.verdict, change.logit_index) == (2.95, "improved", None)
    assert compare(ISYQOL, result(2, 9), result(9, 9)).verdict == "worsened"


def test_a_change_of_country_is_checked_in_logits_too():
    assert compare(ISYQOL, result(5, 9, "GR"), result(5, 9, "IT")).logit_index is not None


@pytest.mark.parametrize(
    ("items", "answered", "status"),
    [
        (9, 9, "complete"),
        (9, 7, "partial"),
        (9, 6, "not-scored"),
        (16, 13, "partial"),
        (16, 12, "not-scored"),
    ],
)
def test_how_many_answers_a_score_needs(items, answered, status):
    got = score(ISYQOL, dict.fromkeys(range(1, answered + 1), 1), Respondent("IT", braced=items == 16))
    assert got.status == status
    assert (got.score is None) == (status == "not-scored")


def test_a_partial_measure_is_the_peak_of_the_likelihood_of_the_answers_given():
    points = {1: 2, 2: 1, 3: 0, 5: 1, 6: 0, 7: 1, 9: 1}
    location_and_gap = {
        1: (-0.63, 1.948), 2: (-0.01, 1.456), 3: (0.09, 1.377), 5: (0.92, 1.468),
        6: (1.09, 1.544), 7: (-0.73, 2.027), 9: (0.43, 1.033),
    }  # fmt: skip

    def likelihood(logit):
        total = 1
        for item, (location, gap) in location_and_gap.items():
            weights = [1, exp(logit - location + gap), exp(2 * (logit - location))]
            total *= weights[points[item]] / sum(weights)
        return total

    peak = max((step / 1000 for step in range(-3000, 3000)), key=likelihood)
    best, *_, worst = (
        float(row["logit"])
        for row in rows("model_tables.csv")
        if (row["country"], row["items"]) == ("CA-EN", "9")
    )
    got = score(ISYQOL, points, Respondent("CA-EN"))
    assert got.score == pytest.approx(100 * (worst - peak) / (worst - best), abs=0.02)
    assert (got.status, got.source, got.raw) == ("partial", "estimated", 6)


def test_brace_items_never_count_without_a_brace():
    got = score(ISYQOL, isyqol_points(2, 9) | dict.fromkeys(range(10, 17), 2), Respondent("CA-EN"))
    assert (got.raw, got.score, got.status) == (2, 77.83, "complete")


@given(st.sampled_from(COUNTRIES), st.dictionaries(st.integers(1, 16), st.integers(0, 1), min_size=13))
def test_a_worse_answer_always_lowers_the_measure_and_it_stays_on_the_scale(country, points):
    item, respondent = min(points), Respondent(country, braced=True)
    worse = score(ISYQOL, points | {item: points[item] + 1}, respondent)
    assert 0 <= worse.score < score(ISYQOL, points, respondent).score <= 100


@pytest.mark.parametrize(
    ("points", "cause"), [({17: 1}, "no item 17"), ({0: 1}, "no item 0"), ({3: 3}, "cannot score 3")]
)
def test_impossible_answers_are_refused(points, cause):
    with pytest.raises(ScoringError, match=cause):
        score(ISYQOL, points, Respondent("IT"))
