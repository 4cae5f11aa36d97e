"""Fictional wordings, and the pages that publish them."""

from questionnaires.actions import publish_wording
from questionnaires.models import Draft, Language
from questionnaires.texts import required_texts
from tests.support.build import OPERATOR

OFFICIAL = {"origin": "official", "source": "A fictional paper", "permission": "Its fictional authors"}


def fictional_texts(subject, mark="Fictional"):
    return {name: f"{mark} {name}" for name in required_texts(subject)}


def publish(subject, tag="en", origin="official", key="", **changes):
    texts = fictional_texts(subject, f"Fictional {tag}") | changes
    return publish_wording(OPERATOR, subject, Language.objects.get(tag=tag), texts, origin=origin, key=key)


def check_form(client, draft):
    """What the check page would send if nothing were typed."""
    rows = client.get(f"/translations/drafts/{draft.pk}/check/").context["rows"]
    return {f"text-{row.name}": row.text for row in rows} | {
        f"revision-{row.name}": row.revision for row in rows
    }


def press_publish(client, draft, form=None, **fields):
    form = (form or check_form(client, draft)) | {"publish": ""} | OFFICIAL | fields
    return client.post(f"/translations/drafts/{draft.pk}/check/", form)


def load(client, subject, tag="en", **form):
    """The reply, and the new draft if there is one."""
    before = Draft.objects.last()
    reply = client.post(f"/translations/texts/{subject}/{tag}/load/", form)
    return reply, Draft.objects.exclude(pk__lte=before.pk if before else 0).first()
