"""Addresses as a tablet must be given them, which is not always as staff reach the server."""

import segno
from django.conf import settings
from django.http import HttpRequest
from django.utils.safestring import SafeString, mark_safe


def public_url(request: HttpRequest, path: str) -> str:
    return f"{settings.PUBLIC_URL}{path}" if settings.PUBLIC_URL else request.build_absolute_uri(path)


def qr_svg(url: str) -> SafeString:
    return mark_safe(segno.make_qr(url, error="m").svg_inline(omitsize=True, light="#fff", svgclass="qr"))
