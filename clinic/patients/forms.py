from typing import Any

from django import forms
from django.http import QueryDict
from django.utils.translation import gettext_lazy as _

from clinic.accounts.models import User
from clinic.forms import DateInput
from clinic.patients.models import Patient


class PatientForm(forms.ModelForm[Patient]):
    class Meta:
        model = Patient
        fields = [
            "given_name",
            "family_name",
            "record_number",
            "birth_date",
            "sex",
            "country",
            "language",
            "research_consent",
        ]
        widgets = {
            "given_name": forms.TextInput({"dir": "auto", "autofocus": True}),
            "family_name": forms.TextInput({"dir": "auto"}),
            "birth_date": DateInput(format="%Y-%m-%d"),
            "sex": forms.RadioSelect,
            "research_consent": forms.RadioSelect,
        }

    def __init__(self, *args: Any, **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)
        self.fields["research_consent"].required = False

    def clean_research_consent(self) -> str:
        return str(self.cleaned_data["research_consent"] or self.instance.research_consent)


class NewPatientForm(PatientForm):
    def __init__(self, data: QueryDict | None, *, user: User) -> None:
        site = user.default_site
        super().__init__(data, initial={"country": site.country, "language": site.language_id})
        if len(user.own_sites) > 1:
            self.fields["site"] = forms.ModelChoiceField(user.sites.all(), label=_("Site"), initial=site)
            self.order_fields(["site"])
