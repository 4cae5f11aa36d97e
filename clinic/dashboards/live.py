"""Parts of a page that keep themselves up to date."""

from hashlib import sha256
from typing import Any

from django.http import HttpRequest, HttpResponse
from django.shortcuts import render


def is_poll(request: HttpRequest) -> bool:
    return "HX-Request" in request.headers


def render_live(
    request: HttpRequest, page: str, part: str, context: dict[str, Any], state: object
) -> HttpResponse:
    """The whole page or, for a poll, its live part.

    `state` is whatever the part depends on. While it stays the same nothing is sent, so that focus, selected
    text and a screen reader's place are left alone.
    """
    version = sha256(repr(state).encode()).hexdigest()[:12]
    if is_poll(request) and request.GET.get("seen") == version:
        return HttpResponse(status=204)
    return render(
        request, part if is_poll(request) else page, context | {"live_url": f"{request.path}?seen={version}"}
    )
