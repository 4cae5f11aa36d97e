"""An instrument in one wording, as a Questionnaire."""

from collections.abc import Iterable

from clinic.fhir.addresses import CORE, WEIGHTS, Addresses, Resource, version_of
from questionnaires.models import Wording
from questionnaires.options import printed_options
from questionnaires.texts import wording_label
from scoring import Instrument
from scoring.definition import Item

CONDITIONS = {"braced": "Wears a brace", "surgery": "Has had spine surgery"}
WITHOUT_WORDING = "No wording is loaded. The texts are the items' topics, and are not for patients."


def questionnaire(at: Addresses, instrument: Instrument, key: str, wording: Wording | None) -> Resource:
    others = _translations(instrument, wording) if wording else []
    conditions = [each for each in CONDITIONS if any(item.condition == each for item in instrument.items)]
    resource: Resource = {
        "resourceType": "Questionnaire",
        "id": instrument.id,
        "language": wording.language_id if wording else "en",
        "url": at.of("Questionnaire", instrument.id),
        "version": version_of(instrument, key, wording),
        "title": instrument.name,
        "status": "active" if wording else "draft",
        "experimental": wording is None or wording.is_starter,
        "subjectType": ["Patient"],
        "description": "; ".join(map(wording_label, [wording, *others])) if wording else WITHOUT_WORDING,
        "copyright": f"Source: {instrument.citation}. The official texts belong to their authors.",
        "item": [
            *({"linkId": each, "text": CONDITIONS[each], "type": "boolean"} for each in conditions),
            *(_item(at, instrument, item, key, wording, others) for item in instrument.items),
        ],
    }
    if wording:
        resource |= _text("title", wording, others, "title") | {"date": wording.published_at.isoformat()}
        instructions = {"linkId": "instructions", "type": "display"} | _text(
            "text", wording, others, "instructions"
        )
        resource["item"].insert(0, instructions)
    return resource


def option_labels(instrument: Instrument, number: int, wording: Wording | None) -> dict[str, str]:
    options = printed_options(instrument, wording.texts, number) if wording else instrument.options(number)
    return {option.code: option.label for option in options}


def weighted(points: int) -> list[Resource]:
    """Older readers know only `ordinalValue`, and newer ones `itemWeight`."""
    return [{"url": url, "valueDecimal": points} for url in WEIGHTS]


def _translations(instrument: Instrument, wording: Wording) -> list[Wording]:
    """Only those that score alike, and never unvalidated text beside a clinic's own."""

    def options(each: Wording) -> list[set[str]]:
        return [set(option_labels(instrument, item.number, each)) for item in instrument.items]

    return [
        each
        for tag, each in sorted(Wording.objects.in_use(instrument.id).items())
        if tag != wording.language_id
        and (each.key, each.is_starter) == (wording.key, wording.is_starter)
        and options(each) == options(wording)
    ]


def _item(
    at: Addresses,
    instrument: Instrument,
    item: Item,
    key: str,
    wording: Wording | None,
    others: list[Wording],
) -> Resource:
    points = instrument.points_by_option(item.number, key)
    translated = [(each.language_id, option_labels(instrument, item.number, each)) for each in others]
    options = [
        {
            "extension": weighted(points[code]),
            "valueCoding": at.coding(instrument.id, code, label)
            | _translated("display", ((tag, labels[code]) for tag, labels in translated)),
        }
        for code, label in option_labels(instrument, item.number, wording).items()
    ]
    text = _text("text", wording, others, f"item.{item.number}") if wording else {"text": item.topic}
    found: Resource = {"linkId": str(item.number), "prefix": f"{item.number}.", "type": "choice"} | text
    if item.condition:
        found["enableWhen"] = [{"question": item.condition, "operator": "=", "answerBoolean": True}]
    return found | {"answerOption": options}


def _text(element: str, wording: Wording, others: list[Wording], name: str) -> Resource:
    return {element: wording.texts[name]} | _translated(
        element, ((each.language_id, each.texts[name]) for each in others)
    )


def _translated(element: str, texts: Iterable[tuple[str, str]]) -> Resource:
    extensions = [
        {
            "url": f"{CORE}translation",
            "extension": [{"url": "lang", "valueCode": tag}, {"url": "content", "valueString": text}],
        }
        for tag, text in texts
    ]
    return {f"_{element}": {"extension": extensions}} if extensions else {}
