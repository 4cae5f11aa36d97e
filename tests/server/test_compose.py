"""The containers' own commands and health checks, run directly. No Docker engine is involved."""

import os
import re
import subprocess
from pathlib import Path

import pytest
import yaml

from tests.support.build import ISYQOL, isyqol_points
from tests.support.process import free_port, wait_for

TEXT = (Path(__file__).parents[2] / "docker-compose.yml").read_text()
SERVICES = yaml.safe_load(TEXT)["services"]


def test_every_service_has_a_health_check_and_no_secret_has_a_default():
    assert {name for name, service in SERVICES.items() if service["healthcheck"]["test"]} == {
        "web",
        "worker",
        "scheduler",
        "postgres",
        "redis",
    }
    assert set(re.findall(r"\$\{\w*(?:PASSWORD|SECRET_KEY)(..)", TEXT)) == {":?"}


@pytest.mark.skipif(not os.environ.get("REDIS_URL"), reason="Needs scripts/with-services.")
def test_the_services_work_together_and_losing_redis_only_delays_a_report(unstarted):
    clinic, redis_port = unstarted, free_port()
    clinic.environment["REDIS_URL"] = f"redis://127.0.0.1:{redis_port}/0"

    def start_redis():
        options = ["--bind", "127.0.0.1", "--port", str(redis_port), "--save", ""]
        clinic.processes.append(
            subprocess.Popen(["redis-server", *options], cwd=clinic.folder, stdout=subprocess.DEVNULL)
        )
        return clinic.processes[-1]

    def is_healthy(name):
        return (
            clinic.run(*SERVICES[name]["healthcheck"]["test"][2:], "--port", str(clinic.port)).returncode == 0
        )

    redis = start_redis()
    assert not is_healthy("worker")
    for name in ("web", "worker", "scheduler"):
        clinic.start(
            *SERVICES[name]["command"][1:],
            *(["--host", "127.0.0.1", "--port", str(clinic.port)] if name == "web" else []),
        )
        wait_for(lambda: is_healthy("web"))
    wait_for(lambda: is_healthy("worker") and is_healthy("scheduler"))
    clinic.set_up()

    redis.kill()
    visit = clinic.post("visits/", patient=clinic.new_patient(), braced=False)
    assert (
        clinic.post(f"visits/{visit['id']}/responses/", instrument=ISYQOL, answers=isyqol_points(2, 9))[
            "score"
        ]
        == 77.83
    )
    assert clinic.visit(visit["id"])["report_status"] == "pending"
    start_redis()
    clinic.reported(visit["id"])
    assert clinic.api.get(f"visits/{visit['id']}/report.pdf").content.startswith(b"%PDF")
