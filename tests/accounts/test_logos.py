import subprocess
from io import BytesIO

import pytest
from django.core.files.uploadedfile import SimpleUploadedFile
from PIL import Image

from clinic.accounts.models import Logo
from clinic.reports.pdf import render
from tests.support import build


@pytest.fixture
def upload(signed_in, site):
    admin = signed_in("admin")
    return lambda content: admin.post(
        f"/settings/sites/{site.pk}/logo/", {"picture": SimpleUploadedFile("logo.png", content)}
    )


def pictures_in_report(visit):
    listed = subprocess.run(["pdfimages", "-list", "-"], input=render(visit), capture_output=True, check=True)
    return [
        line.split()[3:5] for line in listed.stdout.decode().splitlines() if line.split()[2:3] == ["image"]
    ]


@pytest.mark.parametrize(
    ("kind", "mode", "colour", "grey"),
    [
        ("PNG", "P", "gray", 128),
        ("PNG", "I;16", 32768, 128),
        ("JPEG", "CMYK", (0, 0, 0, 127), 128),
        ("WEBP", "RGB", "gray", 128),
    ],
)
def test_a_picture_is_stored_as_a_small_png(upload, signed_in, site, kind, mode, colour, grey):
    upload(build.picture(kind, (1200, 200), mode, colour) + b"<script>trailing</script>")
    reply = signed_in("reception").get(f"/settings/sites/{site.pk}/logo.png")
    stored = Image.open(BytesIO(reply.content))
    assert (reply["Content-Type"], stored.format, stored.size) == ("image/png", "PNG", (600, 100))
    assert stored.getpixel((9, 9))[0] == pytest.approx(grey, abs=2)
    assert b"script" not in reply.content


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (lambda: b"<svg xmlns='http://www.w3.org/2000/svg'/>", "not a whole PNG"),
        (lambda: build.picture()[:80], "not a whole PNG"),
        (lambda: build.picture("TIFF"), "not a whole PNG"),
        (lambda: build.picture(size=(6000, 6000), mode="1", colour=0), "30 million pixels"),
        (lambda: bytes(10_000_001), "larger than 10 MB"),
        (lambda: b"", "file is empty"),
    ],
)
def test_a_bad_picture_is_refused_and_the_old_logo_stays(upload, content, message):
    upload(build.picture())
    assert message in upload(content()).text
    assert Logo.objects.get().site.has_logo


def test_the_logo_is_printed_until_it_is_removed(upload, signed_in, site, patient):
    visit = build.scored_visit(patient, "2025-01-01", 2)
    upload(build.picture())
    assert pictures_in_report(visit) == [["300", "100"]]
    signed_in("admin").post(f"/settings/sites/{site.pk}/logo/", {"remove": ""})
    assert pictures_in_report(visit) == []
