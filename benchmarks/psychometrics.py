"""The conditional fit against R's psychotools, and the cost of a whole analysis.

.venv/bin/python -m benchmarks.psychometrics

It needs Rscript with psychotools, which on Debian is the package r-cran-psychotools.
"""

import os
import shutil
import statistics
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import numpy as np

from scoring.psychometrics import calibrate, prepare
from tests.support.process import SPINEPRO
from tests.support.simulation import Floats, as_csv, isyqol_study, questionnaire

SIZES = [(50_000, 16, 3), (5_000, 34, 5)]
RUNS = 3
LEAST_SPEED_UP, MOST_SECONDS, MOST_MEGABYTES = 10, 5, 500
IN_R = """
answers <- as.matrix(read.csv(commandArgs(TRUE)[1], header = FALSE))
library(psychotools)
seconds <- system.time({ fit <- pcmodel(answers); errors <- sqrt(diag(vcov(fit))) })[["elapsed"]]
cat(seconds, format(as.numeric(logLik(fit)), nsmall = 4))
"""


def ours(answers: Floats) -> tuple[float, float]:
    started = time.perf_counter()
    fit = calibrate(prepare(answers))
    fit.threshold_errors()
    return time.perf_counter() - started, fit.loglik


def theirs(path: Path) -> tuple[float, float]:
    printed = subprocess.run(["Rscript", "-e", IN_R, path], capture_output=True, text=True, check=True).stdout
    seconds, loglik = map(float, printed.split())
    return seconds, loglik


def race(folder: Path, people: int, items: int, categories: int) -> bool:
    """Each side's time is from answers in memory to estimates with standard errors."""
    answers, _thresholds = questionnaire(1, people, items, categories)
    np.savetxt(path := folder / "answers.csv", answers, "%d", ",")
    runs = [(*ours(answers), *theirs(path)) for _run in range(RUNS)]
    our_time, our_loglik, their_time, their_loglik = map(statistics.median, zip(*runs, strict=True))
    print(
        f"{items} items × {categories} × {people:,}: ours {our_time:.3f} s, psychotools {their_time:.1f} s, "
        f"{their_time / our_time:.0f} times faster; log-likelihoods {our_loglik:.2f} and {their_loglik:.2f}"
    )
    return bool(their_time / our_time >= LEAST_SPEED_UP and our_loglik >= their_loglik - 0.01)


def whole_analysis(folder: Path, missing: float) -> bool:
    """The command from start to finish, on seven countries with seven items to purify and split."""
    answers, countries = isyqol_study(1, each=7143)
    answers[np.random.default_rng(2).random(answers.shape) < missing] = np.nan
    (path := folder / "study.csv").write_text(as_csv(answers[:50_000], countries[:50_000]))
    seconds, megabytes = [], 0.0
    for _run in range(RUNS):
        started = time.perf_counter()
        process = subprocess.Popen(
            [SPINEPRO, "analyse", path, "--group", "country"], stdout=subprocess.DEVNULL
        )
        _pid, status, usage = os.wait4(process.pid, 0)
        process.returncode = os.waitstatus_to_exitcode(status)
        if process.returncode:
            sys.exit("The analysis failed.")
        seconds.append(time.perf_counter() - started)
        megabytes = max(megabytes, usage.ru_maxrss / 1000)
    print(f"50,000 × 16, {missing:.0%} missing: {statistics.median(seconds):.1f} s, {megabytes:.0f} MB")
    return statistics.median(seconds) <= MOST_SECONDS and megabytes <= MOST_MEGABYTES


def main() -> None:
    if not shutil.which("Rscript"):
        sys.exit("This needs R with psychotools. On Debian: apt-get install r-cran-psychotools")
    with tempfile.TemporaryDirectory() as name:
        met = [whole_analysis(Path(name), 0)]
        whole_analysis(Path(name), 0.05)
        met += [race(Path(name), *size) for size in SIZES]
    sys.exit(not all(met))


if __name__ == "__main__":
    main()
