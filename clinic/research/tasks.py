import time
from typing import Any

from django.conf import settings
from django.utils.translation import gettext_noop

from clinic.celery import app
from clinic.research import actions
from clinic.research.adoption import outdated_scores
from clinic.research.forms import stored_filters
from clinic.research.models import Analysis
from clinic.research.uploads import read_upload
from clinic.visits.rescoring import is_settled, rescore_batch
from questionnaires.models import AdoptedCalibration
from scoring.notices import AnalysisError, Notice


@app.task
def run(analysis_id: int) -> None:
    """Running it again does no harm."""
    if not (analysis := Analysis.claim(analysis_id)):
        return
    if analysis.keeps_killing_workers:
        actions.fail(analysis, actions.GAVE_UP)
        return
    try:
        actions.finish(analysis, _result_of(analysis))
    except AnalysisError as error:
        actions.fail(analysis, *error.notices)
    except Exception:  # The same data would fail in the same way again.
        actions.fail(analysis, actions.GAVE_UP)
        raise


@app.task
def sweep() -> None:
    if analysis_id := Analysis.owed().values_list("pk", flat=True).first():
        run(analysis_id)
    rescore(until=time.time() + settings.SWEEP_SECONDS)


@app.task
def rescore(until: float) -> None:
    """Rescore a batch and go to the back of the queue."""
    for calibration in AdoptedCalibration.objects.filter(rescoring_is_owed=True):
        if rescore_batch(outdated_scores(calibration), gettext_noop("The local calibration was changed.")):
            if time.time() < until:
                rescore.delay(until)
            return
        if is_settled(calibration.adopted_at):
            AdoptedCalibration.objects.filter(pk=calibration.pk).update(rescoring_is_owed=False)


def _result_of(analysis: Analysis) -> dict[str, Any]:
    # Imported here, so that only a process that analyses pays for NumPy and SciPy.
    from clinic.research.from_cohort import analyse_cohort
    from clinic.research.from_file import analyse_upload

    progress, asked = analysis.note_progress, analysis.settings
    progress(0.05)
    if not analysis.instrument_id:
        return analyse_upload(
            read_upload(analysis.upload, asked["groups"], asked["ignored"]), asked["method"], progress
        )
    if not (filters := stored_filters(analysis)).is_valid():
        raise AnalysisError(
            Notice(gettext_noop("The questionnaire or a filter of this analysis no longer exists."))
        )
    return analyse_cohort(filters, asked, progress)
