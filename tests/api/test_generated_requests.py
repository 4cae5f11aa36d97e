"""Schemathesis makes requests from the OpenAPI schema. Set EXAMPLES for a longer run."""

import os
import subprocess

import pytest

from tests.support.build import ISYQOL, isyqol_points
from tests.support.process import SPINEPRO

CHECKS = "not_a_server_error,status_code_conformance,content_type_conformance,response_schema_conformance"
# Without real ids, nearly every request would end at a 404.
KNOWN_IDS = f"""
[dictionaries.ids]
values = [1, 2]
[dictionaries.instruments]
values = ["{ISYQOL}", "brq", "srs-30"]
[parameters]
"path.id" = {{ dictionary = "ids", probability = 0.8 }}
"path.instrument_id" = {{ dictionary = "instruments", probability = 0.8 }}
"""


@pytest.mark.any_database
@pytest.mark.slow
def test_no_request_gets_a_server_error_or_a_reply_outside_the_schema(unstarted):
    (clinic := unstarted).serve()
    clinic.set_up()
    patient = clinic.new_patient()
    clinic.new_patient()
    for day, raw in (("2025-01-01", 2), ("2025-06-01", 16)):
        visit = clinic.post("visits/", patient=patient, date=day, braced=False)["id"]
        clinic.post(f"visits/{visit}/responses/", instrument=ISYQOL, answers=isyqol_points(raw, 9))
    clinic.reported(visit)
    (clinic.folder / "schemathesis.toml").write_text(KNOWN_IDS)
    examples = os.environ.get("EXAMPLES")
    options = {
        "--header": f"Authorization: {clinic.api.headers['Authorization']}",
        "--checks": CHECKS,
        "--seed": "1",
        "--max-examples": examples or "6",
        "--phases": "coverage,fuzzing,stateful" if examples else "fuzzing",
        "--exclude-operation-id": "tokens_destroy",
        "--generation-database": "none",
        "--suppress-health-check": "all",
    }
    command = [SPINEPRO.with_name("schemathesis"), "run", f"{clinic.url}/api/v1/schema/"]
    done = subprocess.run(
        [*command, *(part for option in options.items() for part in option)],
        cwd=clinic.folder,
        env=clinic.environment | {"NO_PROXY": "*"},
        capture_output=True,
        text=True,
    )
    print(done.stdout[-9000:], done.stderr)
    assert (done.returncode, "Traceback" in clinic.log.read_text()) == (0, False)
