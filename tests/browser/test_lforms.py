"""Our Questionnaire in somebody else's form renderer. scripts/check-lforms fetches it and runs this."""

import os
from pathlib import Path

import pytest
from playwright.sync_api import expect

from tests.support.build import ISYQOL

LFORMS = Path(os.environ.get("LFORMS_DIR", "")) / "package/dist/lforms"
SCRIPTS = ["webcomponent/assets/lib/zone.min.js", "webcomponent/lhc-forms.js", "fhir/R4/lformsFHIR.min.js"]

pytestmark = [
    pytest.mark.any_database,
    pytest.mark.skipif(not LFORMS.exists(), reason="Needs scripts/check-lforms."),
]


def test_lhc_forms_shows_the_questionnaire_and_its_response_scores_as_published(clinic, device, tmp_path):
    questionnaire = clinic.api.get(f"fhir/Questionnaire/{ISYQOL}").json()
    tags = "".join(f'<script src="{(LFORMS / name).as_uri()}"></script>' for name in SCRIPTS)
    styles = f'<link rel="stylesheet" href="{(LFORMS / "webcomponent/styles.css").as_uri()}">'
    (tmp_path / "form.html").write_text(
        f'<!doctype html><meta charset="utf-8">{styles}<div id="form"></div>{tags}'
    )
    page = device(1200, 1500)
    page.goto((tmp_path / "form.html").as_uri())
    page.evaluate("form => LForms.Util.addFormToPage(form, 'form', {fhirVersion: 'R4'})", questionnaire)

    texts = {item["linkId"]: item["text"] for item in questionnaire["item"]}
    expect(page.get_by_text(texts["9"])).to_be_visible()
    expect(page.get_by_text(texts["10"])).to_be_hidden()
    page.get_by_text("Yes", exact=True).click()
    for number in range(1, 17):
        field = page.locator(f'input[id="{number}/1"]')
        field.click()
        page.locator("#completionOptions").get_by_text("Sometimes" if number <= 8 else "Never").click()
    page.screenshot(path=tmp_path / "form.png")

    subject = clinic.api.get(f"fhir/Patient/{clinic.new_patient()}").json()
    response = page.evaluate(
        "subject => LForms.Util.getFormFHIRData('QuestionnaireResponse', 'R4', '#form', {subject})", subject
    )
    stored = clinic.api.post("fhir/QuestionnaireResponse", json=response)
    assert stored.status_code == 201, (stored.text, response)
    observation = clinic.api.get(f"fhir/Observation/{stored.json()['id']}").json()
    assert observation["valueQuantity"]["value"] == 62.87  # Raw score 8 of 16 items, in Negrini 2023.
