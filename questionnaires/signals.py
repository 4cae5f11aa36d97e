from django.dispatch import Signal

# Sent inside each write's transaction, with `actor`, `action`, `target` and `details`.
# The audit trail lives in `clinic`, which this package may not import.
written = Signal()
