from collections.abc import Callable
from typing import Any

import numpy as np

from clinic.research.uploads import Upload
from scoring.psychometrics import analyse
from scoring.psychometrics.analysis import plain
from scoring.psychometrics.calibration import Method


def analyse_upload(
    upload: Upload, method: Method, progress: Callable[[float], object] = id
) -> dict[str, Any]:
    values = np.array(list(upload.columns.values()), dtype=float).T
    result = analyse(
        values, list(upload.columns), method=method, groups=upload.groups, progress=progress
    ).as_dict()
    return result | {"notices": plain(upload.notices) + result["notices"]}
