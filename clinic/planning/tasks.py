import logging
import smtplib
import time

from django.conf import settings

from clinic.celery import app
from clinic.planning import delivery
from clinic.planning.mail import message_for
from clinic.planning.models import Invitation
from clinic.tablet.offer import offered_wordings
from questionnaires.models import TABLET

logger = logging.getLogger(__name__)


@app.task
def send(invitation_id: int) -> bool:
    """Send the link or its reminder, if one is due, and say whether the mail server is answering."""
    if not settings.SENDS_MAIL or not (invitation := delivery.claim(invitation_id)):
        return settings.SENDS_MAIL
    if not offered_wordings(invitation.visit)[TABLET]:
        delivery.fail(invitation, Invitation.Failure.NO_WORDING)
        return True
    try:
        message_for(invitation).send()
    except smtplib.SMTPRecipientsRefused as error:
        is_permanent = all(code >= 500 for code, _reply in error.recipients.values())
        delivery.fail(invitation, Invitation.Failure.REFUSED, for_good=is_permanent)
    except ValueError:  # An address that no header can hold.
        delivery.fail(invitation, Invitation.Failure.REFUSED, for_good=True)
    except OSError as error:
        # The kind alone, because a mail server's reply often repeats the address.
        logger.warning("An e-mail was not sent: %s", type(error).__name__)
        is_sign_in = isinstance(error, smtplib.SMTPAuthenticationError)
        delivery.fail(
            invitation, Invitation.Failure.SIGN_IN if is_sign_in else Invitation.Failure.UNREACHABLE
        )
        return False
    else:
        delivery.mark_sent(invitation)
    return True


@app.task
def sweep() -> None:
    catch_up(until=time.time() + settings.MAIL_SWEEP_SECONDS)


@app.task
def catch_up(until: float) -> None:
    """Send one owed e-mail and go to the back of the queue. A silent mail server must not hold up reports."""
    invitation_id = Invitation.objects.due().values_list("pk", flat=True).first()
    if invitation_id and send(invitation_id) and time.time() < until:
        catch_up.delay(until)
