"""A stored response, as a QuestionnaireResponse."""

from collections import Counter

from clinic.fhir.addresses import Addresses, Resource, reference, version_of
from clinic.fhir.questionnaire import CONDITIONS, option_labels, weighted
from clinic.visits.models import SKIPPED, Answer, Response


def questionnaire_response(at: Addresses, response: Response) -> Resource:
    instrument, visit = response.instrument, response.visit
    answers = [answer for answer in response.counted_answers() if answer.option != SKIPPED]
    # After a switch of language, the wording is the one in which the key mattered, or else most was read.
    telling = [answer for answer in answers if answer.item in instrument.disputed_items] or answers
    seen = Counter((answer.key, answer.wording) for answer in telling)
    key, wording = seen.most_common(1)[0][0] if seen else (instrument.default_key, None)
    url = at.of("Questionnaire", instrument.id)
    conditions = [each for each in CONDITIONS if any(item.condition == each for item in instrument.items)]
    items = [
        {
            "linkId": each,
            "text": CONDITIONS[each],
            "answer": [{"valueBoolean": getattr(visit.respondent, each)}],
        }
        for each in conditions
    ] + [_item(at, response, answer) for answer in answers]
    return (
        {"resourceType": "QuestionnaireResponse", "id": str(response.pk)}
        | ({"language": wording.language_id} if wording else {})
        | {
            "questionnaire": f"{url}|{version_of(instrument, key, wording)}",
            "status": _status(response),
            "subject": reference("Patient", visit.patient_id),
            "encounter": reference("Encounter", visit.pk),
            "authored": visit.date.isoformat(),
        }
        | ({"item": items} if items else {})
    )


def _status(response: Response) -> str:
    if response.voided_at:
        return "entered-in-error"
    if not response.submitted_at:
        return "in-progress"
    return "amended" if response.corrections.exists() else "completed"


def _item(at: Addresses, response: Response, answer: Answer) -> Resource:
    instrument = response.instrument
    label = option_labels(instrument, answer.item, answer.wording).get(answer.option, "")
    coding = at.coding(instrument.id, answer.option, label)
    coding["extension"] = weighted(instrument.points(answer.item, answer.option, answer.key))
    text = {"text": answer.wording.item_text(answer.item)} if answer.wording else {}
    return {"linkId": str(answer.item)} | text | {"answer": [{"valueCoding": coding}]}
