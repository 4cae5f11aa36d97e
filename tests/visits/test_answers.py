import pytest
from django.core.exceptions import ValidationError

from clinic.accounts.roles import Agent
from clinic.audit.models import AuditEvent
from clinic.visits import actions
from clinic.visits.models import Answer, Score
from questionnaires.actions import publish_wording
from questionnaires.models import Wording
from tests.support import build
from tests.support.build import BRQ, ISYQOL, OPERATOR, all_items, current_score, stored_options, tap


@pytest.fixture
def visit(patient):
    return build.visit(patient)


def finish(visit):
    return actions.submit_completed(Agent.TABLET, visit)


def test_the_later_tap_wins_whichever_arrives_first(visit):
    tap(visit, {1: "often"}, sequence=2)
    tap(visit, {1: "never"}, sequence=1)
    assert stored_options(visit) == {1: "often"}


def test_a_later_tablet_wins_over_an_earlier_one_with_a_fast_clock(visit):
    tap(visit, {1: "often"}, sitting=2, sequence=1)
    tap(visit, {1: "never", 2: "never"}, sitting=1, sequence=999)
    assert stored_options(visit) == {1: "often", 2: "never"}


def test_the_same_option_has_the_same_code_in_each_language_and_each_wording_is_recorded(visit):
    tap(visit, {1: "never"}, language="en")
    tap(visit, {2: "never"}, language="it")
    assert list(Answer.objects.values_list("option", "wording__language")) == [
        ("never", "en"),
        ("never", "it"),
    ]


def test_a_skip_is_stored_as_a_skip_and_not_as_zero(visit):
    finish(tap(visit, all_items("often", 9) | {4: ""}))
    score = current_score(visit)
    assert (stored_options(visit)[4], score.status, score.answered, score.raw) == ("", "partial", 8, 16)


def test_finish_submits_nothing_while_questions_are_unseen(visit):
    assert finish(tap(visit, all_items("never", 8))).status == "answering"
    assert not Score.objects.exists()


def test_each_answer_is_scored_with_the_key_of_its_wording(patient):
    english = Wording.objects.in_use(BRQ)["en"]
    totals = []
    for key in ("original", "aulisa-2013"):
        publish_wording(OPERATOR, BRQ, english.language, english.texts, origin="official", key=key)
        visit = build.visit(patient, braced=True, instruments=[BRQ])
        totals.append(current_score(finish(tap(visit, all_items("always", 34), instrument=BRQ)), BRQ).raw)
    assert totals == [8 * 5 + 26, 7 * 5 + 27]


@pytest.mark.parametrize(("options", "cause"), [({99: "never"}, "no item 99"), ({2: "always"}, "no option")])
def test_one_bad_tap_stores_nothing(visit, options, cause):
    with pytest.raises(ValidationError, match=cause):
        tap(visit, {1: "never"} | options)
    assert not Answer.objects.exists()


def test_staff_can_finish_for_a_patient_who_has_left(patient):
    visit = actions.finish_early(OPERATOR, tap(build.visit(patient, braced=True), all_items("never", 13)))
    assert (visit.status, visit.instruments, current_score(visit).status) == ("finished", [ISYQOL], "partial")


def test_answers_that_arrive_after_that_fill_the_gaps_and_change_nothing_else(visit):
    actions.finish_early(OPERATOR, tap(visit, all_items("never", 5)))
    tap(visit, {1: "often", 6: "often", 7: "never", 8: "never", 9: "never"}, sequence=2)
    assert list(Score.objects.values_list("score", "is_current")) == [(None, False), (77.83, True)]
    assert AuditEvent.objects.get(action="answers.set_aside").details == {"options": {"1": "often"}}


def test_a_whole_questionnaire_that_arrives_after_that_is_scored(patient):
    visit = actions.finish_early(OPERATOR, tap(build.visit(patient, braced=True), {1: "never"}))
    visit = finish(tap(visit, all_items("sometimes", 34), instrument=BRQ))
    assert (visit.instruments, current_score(visit, BRQ).score) == ([ISYQOL, BRQ], 60)


def test_every_step_is_audited(visit):
    finish(tap(visit, all_items("never", 9)))
    build.do_owed_work()
    assert list(AuditEvent.objects.filter(patient_id=visit.patient_id).values_list("actor", "action")) == [
        ("operator", "patient.registered"),
        ("operator", "visit.started"),
        ("tablet", "answers.saved"),
        ("tablet", "response.submitted"),
        ("tablet", "response.scored"),
        ("worker", "report.made"),
    ]
