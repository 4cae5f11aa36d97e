from django.dispatch import Signal

# Sent under the patient's lock, with `patient` and `since`: what is known of them changed from that date and
# visit id on. With `urgent=False`, nobody is waiting for what follows from it.
history_changed = Signal()
