from typing import Any

from django.core.exceptions import ValidationError
from rest_framework import exceptions, status
from rest_framework.response import Response
from rest_framework.serializers import as_serializer_error
from rest_framework.views import exception_handler

from clinic.errors import Conflict


def handle(error: Exception, context: dict[str, Any]) -> Response | None:
    """Give an action's refusals the shape of the framework's own."""
    if isinstance(error, Conflict):
        return Response({"detail": " ".join(error.messages)}, status.HTTP_409_CONFLICT)
    if isinstance(error, ValidationError):
        error = exceptions.ValidationError(as_serializer_error(error))
    return exception_handler(error, context)
