"""SPSS, with labels. The library writes a whole table at once, so this format alone holds it in memory."""

from array import array
from math import nan
from pathlib import Path
from sys import intern
from typing import Any

import numpy as np
import pandas as pd
import pyreadstat

from clinic.exports.formats.delimited import Rows, variables_in, write_codebook
from clinic.exports.variables import Kind, Section

# Single precision holds every whole number that is exported.
ARRAY_TYPES = {Kind.INTEGER: "f", Kind.DECIMAL: "d", Kind.DATE: "d"}
DISPLAY = {Kind.INTEGER: "F8.0", Kind.DECIMAL: "F8.2", Kind.DATE: "SDATE10"}
LONGEST_LABEL_BYTES, LONGEST_VALUE_LABEL_BYTES = 255, 120
SPSS_DAY_ZERO = 577_735  # 14 October 1582, as `date.toordinal` counts.


def write_sav(path: Path, sections: list[Section], rows: Rows) -> list[Path]:
    variables = variables_in(sections)
    columns: list[Any] = [
        array(ARRAY_TYPES[each.kind]) if each.kind in ARRAY_TYPES else [] for each in variables
    ]
    for row in rows:
        for variable, column, value in zip(variables, columns, row, strict=True):
            if variable.kind == Kind.DATE:
                column.append((value.toordinal() - SPSS_DAY_ZERO) * 86400)
            elif variable.kind in ARRAY_TYPES:
                column.append(nan if value is None else value)
            else:
                column.append(intern(str(value or "")))
    frame = pd.DataFrame(
        {
            each.name: np.asarray(column) if each.kind in ARRAY_TYPES else pd.Series(column, dtype=object)
            for each, column in zip(variables, columns, strict=True)
        },
        copy=False,
    )
    pyreadstat.write_sav(
        frame,
        str(path),
        row_compress=True,
        column_labels=[_cut(each.label, LONGEST_LABEL_BYTES) for each in variables],
        variable_value_labels={
            each.name: {code: _cut(label, LONGEST_VALUE_LABEL_BYTES) for code, label in each.choices.items()}
            for each in variables
            if each.choices and each.kind == Kind.INTEGER
        },
        variable_format={each.name: DISPLAY[each.kind] for each in variables if each.kind in DISPLAY},
        variable_measure={
            each.name: "nominal" if each.kind not in DISPLAY else "ordinal" if each.choices else "scale"
            for each in variables
        },
    )
    return [path, write_codebook(path, sections)]


def _cut(text: str, most_bytes: int) -> str:
    return text.encode()[:most_bytes].decode(errors="ignore")
