from django.core.exceptions import ValidationError
from django.db import transaction
from django.db.models import Max
from django.utils import timezone

from questionnaires.models import TABLET, Language, Wording
from questionnaires.signals import written
from questionnaires.texts import faults_in
from scoring import get_instrument


@transaction.atomic
def add_language(actor: object, *, tag: str, name: str, own_name: str, direction: str) -> Language:
    language = Language(tag=tag, name=name, own_name=own_name, direction=direction)
    language.full_clean()
    language.save()
    written.send(Language, actor=actor, action="language.added", target=language, details={"name": name})
    return language


@transaction.atomic
def publish_wording(
    actor: object, subject: str, language: Language, texts: dict[str, str], *, origin: str, key: str = ""
) -> Wording:
    """Publish these texts as the next version. Responses already begun keep the version that they had."""
    if faults := faults_in(subject, texts):
        raise ValidationError(faults)
    # Locking the language keeps two publishers from taking the same version number.
    language = Language.objects.select_for_update().get(pk=language.pk)
    latest = language.wordings.filter(subject=subject).aggregate(latest=Max("version", default=0))["latest"]
    wording = Wording.objects.create(
        subject=subject,
        language=language,
        version=latest + 1,
        origin=origin,
        key="" if subject == TABLET else get_instrument(subject).key(key).id,
        texts=texts,
        published_at=timezone.now(),
    )
    details = {"wording": str(wording), "origin": origin}
    written.send(Wording, actor=actor, action="wording.published", target=wording, details=details)
    return wording
