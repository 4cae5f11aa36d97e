from clinic.visits.actions.answers import Tap, finish_early, save_taps, submit_completed
from clinic.visits.actions.points import record_response
from clinic.visits.actions.visits import cancel_visit, rescore_response, start_visit, update_visit

__all__ = [
    "Tap",
    "cancel_visit",
    "finish_early",
    "record_response",
    "rescore_response",
    "save_taps",
    "start_visit",
    "submit_completed",
    "update_visit",
]
