from django import forms
from django.utils.translation import gettext_lazy as _

from clinic.forms import ReasonForm


class VoidForm(ReasonForm):
    ask_again = forms.BooleanField(
        label=_("Reopen the visit, so that it can be answered again"), required=False
    )


class MergeForm(ReasonForm):
    keep = forms.ChoiceField(
        choices=[("this", ""), ("other", "")], error_messages={"required": _("Choose the record to keep.")}
    )
