"""A visit's results as the API gives them."""

from dataclasses import asdict
from typing import Any

from rest_framework import serializers

from clinic.reports.history import scores_by_instrument
from clinic.reports.models import Change
from clinic.reports.provenance import wordings_seen
from clinic.visits.models import Visit
from scoring import Method, Reason, Source, Status, Verdict


class ChangeSerializer(serializers.Serializer[Change]):
    earlier_visit = serializers.IntegerField(source="earlier_visit_id")
    method = serializers.ChoiceField([each.value for each in Method])
    difference = serializers.FloatField(help_text="Later minus earlier.")
    se = serializers.FloatField(allow_null=True)
    index = serializers.FloatField(allow_null=True)
    logit_index = serializers.FloatField(allow_null=True, help_text="Only where form or country differs.")
    verdict = serializers.ChoiceField([each.value for each in Verdict], allow_null=True)
    measure_difference = serializers.FloatField(
        allow_null=True, help_text="Of a local calibration’s measures."
    )
    measure_index = serializers.FloatField(allow_null=True)
    measure_verdict = serializers.ChoiceField([each.value for each in Verdict], allow_null=True)
    wording_origins = serializers.ListField(
        child=serializers.CharField(),
        help_text="More than one means that the change spans different wordings.",
    )

    def to_representation(self, instance: Change) -> dict[str, Any]:
        verdicts = {name: getattr(instance, name) or None for name in ("verdict", "measure_verdict")}
        return super().to_representation(instance) | verdicts


class WordingSerializer(serializers.Serializer[Any]):
    language = serializers.CharField(source="language_id")
    version = serializers.IntegerField()
    origin = serializers.CharField(help_text="`starter` wording is model-written and not validated.")


class ResultSerializer(serializers.Serializer[Any]):
    instrument = serializers.CharField()
    raw = serializers.IntegerField(allow_null=True)
    score = serializers.FloatField(allow_null=True)
    se = serializers.FloatField(allow_null=True, help_text="Only where each score has a standard error.")
    status = serializers.ChoiceField([each.value for each in Status])
    reason = serializers.ChoiceField([each.value for each in Reason], allow_null=True)
    answered = serializers.IntegerField()
    form = serializers.IntegerField(help_text="How many items applied.")
    country = serializers.CharField()
    table_version = serializers.CharField()
    calibration = serializers.CharField(allow_null=True, help_text="The local calibration in force.")
    measure = serializers.FloatField(allow_null=True, help_text="Its Rasch measure, beside a summed score.")
    measure_se = serializers.FloatField(allow_null=True)
    band = serializers.CharField(allow_null=True)
    domains = serializers.DictField(child=serializers.FloatField(allow_null=True))
    wordings = WordingSerializer(many=True)
    change = ChangeSerializer(
        allow_null=True, help_text="Against the previous scored visit, once worked out."
    )
    change_from_first = ChangeSerializer(allow_null=True)

    def get_fields(self) -> dict[str, Any]:
        # Declared here because every field has an attribute of this name.
        source = serializers.ChoiceField([each.value for each in Source], allow_null=True)
        return super().get_fields() | {"source": source}


def results_of(visit: Visit) -> list[dict[str, Any]]:
    changes = {(change.instrument_id, change.against): change for change in visit.changes.all()}
    return [
        asdict(score.result)
        | {
            "calibration": score.calibration or None,
            "band": score.band or None,
            "wordings": wordings_seen(score.response),
            "change": changes.get((instrument_id, Change.Against.PREVIOUS)),
            "change_from_first": changes.get((instrument_id, Change.Against.FIRST)),
        }
        for instrument_id, [score] in scores_by_instrument([visit]).items()
    ]
