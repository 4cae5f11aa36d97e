"""A real SpinePRO, in processes of its own. Browser tests and benchmarks both drive it."""

import os
import re
import socket
import subprocess
import sys
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any, TypeVar
from urllib.parse import urlsplit
from uuid import uuid4

import httpx
import psycopg

Value = TypeVar("Value")

SPINEPRO = Path(sys.executable).parent / "spinepro"
ADMIN, PASSWORD = "fictional-admin", "plum tractor violin"


def wait_for(look: Callable[[], Value | None], seconds: float = 60, pause: float = 0.05) -> Value:
    deadline = time.monotonic() + seconds
    while not (found := look()):
        if time.monotonic() > deadline:
            raise TimeoutError(f"Nothing came of it in {seconds} s.")
        time.sleep(pause)
    return found


def free_port() -> int:
    with socket.socket() as probe:
        probe.bind(("127.0.0.1", 0))
        return int(probe.getsockname()[1])


@contextmanager
def own_database() -> Iterator[dict[str, str]]:
    """Settings for an empty database: beside the one in `DATABASE_URL` if that is set, else SQLite."""
    if not (url := os.environ.get("DATABASE_URL")):
        yield {}
        return
    name = f"spinepro_test_{uuid4().hex}"
    with psycopg.connect(url, autocommit=True) as connection:
        connection.execute(f"CREATE DATABASE {name}")
        try:
            yield {"DATABASE_URL": urlsplit(url)._replace(path=f"/{name}").geturl()}
        finally:
            connection.execute(f"DROP DATABASE {name} WITH (FORCE)")


class Clinic:
    def __init__(self, folder: Path, settings: dict[str, str], program: Path = SPINEPRO) -> None:
        self.folder, self.program, self.port = folder, program, free_port()
        self.url = f"http://127.0.0.1:{self.port}"
        ours = ("SPINEPRO_", "DJANGO_", "PYTHONPATH")
        self.environment = {name: value for name, value in os.environ.items() if not name.startswith(ours)}
        self.environment |= {"SPINEPRO_DATA_DIR": str(folder / "data"), **settings}
        self.log = folder / "output.log"
        self.processes: list[subprocess.Popen[bytes]] = []
        self.api = httpx.Client(base_url=f"{self.url}/api/v1/", timeout=30, trust_env=False)

    def run(self, *arguments: str) -> subprocess.CompletedProcess[str]:
        command = [str(self.program), *arguments]
        return subprocess.run(
            command, env=self.environment, cwd=self.folder, capture_output=True, text=True, timeout=120
        )

    def start(self, *arguments: str) -> subprocess.Popen[bytes]:
        with self.log.open("ab") as log:
            command = [str(self.program), *arguments]
            self.processes.append(
                subprocess.Popen(command, env=self.environment, cwd=self.folder, stdout=log, stderr=log)
            )
        return self.processes[-1]

    def serve(self, *arguments: str) -> subprocess.Popen[bytes]:
        self.log.write_text("")
        process = self.start("serve", "--port", str(self.port), *arguments)
        wait_for(lambda: "Stop with" in self.log.read_text() or process.poll() is not None, 120)
        if process.poll() is not None:
            raise RuntimeError(self.log.read_text())
        return process

    def stop(self) -> None:
        for process in self.processes:
            process.terminate()
        while self.processes:
            self.processes.pop().wait(30)

    def printed(self, pattern: str) -> str:
        return str(wait_for(lambda: re.search(pattern, self.log.read_text()))[1])

    def set_up(self, country: str = "CA-EN") -> None:
        """Go through the set-up page, and get the new admin an API token."""
        with httpx.Client(base_url=self.url, trust_env=False, timeout=30) as browser:
            form = {
                "csrfmiddlewaretoken": browser.get("/setup/").cookies["spinepro_csrf"],
                "token": self.printed(r"Set-up token: (\w+)"),
                "username": ADMIN,
                "password": PASSWORD,
                "password_again": PASSWORD,
                "name": "Fictional Clinic",
                "country": country,
                "language": "en",
                "time_zone": "UTC",
            }
            if not browser.post("/setup/", data=form).is_redirect:
                raise RuntimeError("The set-up page refused the form.")
        self.authorise(ADMIN)

    def authorise(self, username: str) -> None:
        self.api.headers["Authorization"] = f"Token {self.run('api-token', username).stdout.strip()}"

    def post(self, path: str, **body: Any) -> Any:
        return self.api.post(path, json=body).raise_for_status().json()

    def new_patient(self, **fields: Any) -> int:
        usual = {"given_name": "Fiona", "family_name": "Fictional", "birth_date": "2010-05-04"}
        return int(self.post("patients/", **usual | {"record_number": uuid4().hex[:10]} | fields)["id"])

    def visit(self, visit_id: int) -> Any:
        return self.api.get(f"visits/{visit_id}/").raise_for_status().json()

    def reported(self, visit_id: int) -> Any:
        return wait_for(
            lambda: visit if (visit := self.visit(visit_id))["report_status"] == "ready" else None
        )


@contextmanager
def new_clinic(folder: Path, program: Path = SPINEPRO, **settings: str) -> Iterator[Clinic]:
    with own_database() as database:
        clinic = Clinic(folder, database | settings, program)
        try:
            yield clinic
        finally:
            clinic.stop()
            clinic.api.close()
