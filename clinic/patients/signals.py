from django.dispatch import Signal

# Sent under the patient's lock, with `patient` and `since`: what is known of them changed from that date on.
history_changed = Signal()
