"""The command lines of the three long-running programs."""

import os
import sys
from typing import NoReturn

from django.conf import settings

# -P keeps the current directory off the import path.
PYTHON = [sys.executable, "-P", "-m"]
CELERY = [*PYTHON, "celery", "--quiet", "--app=clinic.celery"]
WEB_THREADS = 8


def web(host: str, port: int, processes: int = 1) -> list[str]:
    return [
        *PYTHON,
        "granian",
        "--interface=wsgi",
        f"--host={host}",
        f"--port={port}",
        f"--workers={processes}",
        f"--blocking-threads={WEB_THREADS}",
        "--backpressure=512",
        "--workers-kill-timeout=3",
        "--respawn-failed-workers",
        "--no-ws",
        "--log-level=error",
        "clinic.wsgi:application",
    ]


def worker(processes: int = 1) -> list[str]:
    # Over the polled broker, a pool of child processes adds seconds of delay.
    pool = ["--pool=prefork", f"--concurrency={processes}"] if settings.REDIS_URL else ["--pool=solo"]
    return [*CELERY, "worker", *pool, "--without-mingle", "--without-gossip", "--without-heartbeat"]


def scheduler() -> list[str]:
    # It keeps no file, so there is none for a power cut to damage.
    return [*CELERY, "beat", "--scheduler=celery.beat:Scheduler"]


def environment() -> dict[str, str]:
    import_path = filter(None, [os.environ.get("PYTHONPATH"), str(settings.PACKAGE_DIR.parent)])
    return os.environ | {
        "PYTHONPATH": os.pathsep.join(import_path),
        "SPINEPRO_DATA_DIR": str(settings.DATA_DIR),
    }


def become(command: list[str]) -> NoReturn:
    sys.stdout.flush()
    os.execve(command[0], command, environment())
