from typing import Any

from django.db.models import QuerySet
from django.utils.translation import gettext as _
from drf_spectacular.utils import OpenApiParameter, extend_schema, extend_schema_view
from rest_framework import mixins, serializers, viewsets
from rest_framework.serializers import BaseSerializer

from clinic.accounts.access import staff
from clinic.accounts.models import Site
from clinic.api.fields import CountryField, LanguageField, StrictSerializer
from clinic.patients import actions
from clinic.patients.models import Patient


class PatientSerializer(StrictSerializer):
    id = serializers.IntegerField(read_only=True)
    site = serializers.IntegerField(
        source="site_id", required=False, help_text="By default, your first site."
    )
    record_number = serializers.CharField(max_length=40)
    given_name = serializers.CharField(max_length=100)
    family_name = serializers.CharField(max_length=100)
    birth_date = serializers.DateField()
    sex = serializers.ChoiceField(Patient.Sex.choices, required=False)
    country = CountryField(required=False, help_text="ISO 3166, or CA-EN or CA-FR. By default, the site’s.")
    language = LanguageField(required=False, help_text="A BCP 47 tag. By default, the site’s.")


@extend_schema_view(
    list=extend_schema(
        parameters=[OpenApiParameter("search", description="Names, record number or birth date.")]
    )
)
class PatientViewSet(
    mixins.ListModelMixin,
    mixins.CreateModelMixin,
    mixins.RetrieveModelMixin,
    mixins.UpdateModelMixin,
    viewsets.GenericViewSet[Patient],
):
    """The patients of your sites."""

    queryset = Patient.objects.none()
    serializer_class = PatientSerializer
    http_method_names = ["get", "post", "patch", "head", "options"]
    lookup_value_converter = "int"

    def get_queryset(self) -> QuerySet[Patient]:
        patients = Patient.objects.visible_to(staff(self.request)).select_related("language")
        return patients.search(self.request.query_params.get("search", ""))

    def perform_create(self, serializer: BaseSerializer[Patient]) -> None:
        fields = {"site": staff(self.request).default_site} | self._fields(serializer)
        serializer.instance = actions.register_patient(staff(self.request), **fields)

    def perform_update(self, serializer: BaseSerializer[Patient]) -> None:
        serializer.instance = actions.update_patient(
            staff(self.request), self.get_object(), **self._fields(serializer)
        )

    def _fields(self, serializer: BaseSerializer[Patient]) -> dict[str, Any]:
        fields = dict(serializer.validated_data)
        if "site_id" in fields:
            fields["site"] = self._own_site(fields.pop("site_id"))
        return fields

    def _own_site(self, site_id: int) -> Site:
        for site in staff(self.request).own_sites:
            if site.pk == site_id:
                return site
        raise serializers.ValidationError({"site": [_("This is not one of your sites.")]})
