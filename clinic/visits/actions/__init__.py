from clinic.visits.actions.answers import Tap, finish_early, save_taps, submit_completed
from clinic.visits.actions.corrections import correct_response, void_response
from clinic.visits.actions.merging import merge_patients, undo_merge
from clinic.visits.actions.points import record_options, record_paper, record_response
from clinic.visits.actions.visits import cancel_visit, check_in, rescore_response, start_visit, update_visit

__all__ = [
    "Tap",
    "cancel_visit",
    "check_in",
    "correct_response",
    "finish_early",
    "merge_patients",
    "record_options",
    "record_paper",
    "record_response",
    "rescore_response",
    "save_taps",
    "start_visit",
    "submit_completed",
    "undo_merge",
    "update_visit",
    "void_response",
]
