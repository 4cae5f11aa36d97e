"""`spinepro score`. It loads no settings, so it needs no database and leaves no data directory behind."""

import argparse
import csv
import io
import signal
import sys
from pathlib import Path

from clinic.countries import country_code
from clinic.exchange import score_table
from clinic.exchange.responses import ResponseTable
from clinic.exchange.tables import TableError, decode
from scoring import Instrument, all_instruments, get_instrument
from scoring.errors import DefinitionError
from scoring.own import read_definition

MOST_FAULTS_SHOWN = 20


def main(arguments: list[str]) -> None:
    parser = _parser()
    options = parser.parse_args(arguments)
    instrument = get_instrument(options.instrument) if options.instrument else _own(options.definition)
    try:
        key = instrument.key(options.key).id
        country = country_code(options.country) if options.country else ""
    except ValueError as error:
        parser.error(str(error))

    try:
        content = sys.stdin.buffer.read() if options.file == "-" else Path(options.file).read_bytes()
        table = ResponseTable(decode(content, options.encoding), instrument, country=country, key=key)
    except OSError as error:
        sys.exit(f"{options.file}: {error.strerror}.")
    except TableError as error:
        advice = (
            " Or name its encoding, as in --encoding cp1252."
            if isinstance(error.__cause__, UnicodeError)
            else ""
        )
        sys.exit(f"{options.file}: {error}{advice}")
    entries, faults = table.read()
    if faults:
        shown = [f"{options.file}: {fault}" for fault in faults[:MOST_FAULTS_SHOWN]]
        sys.exit("\n".join([*shown, f"Nothing was scored. Rows with faults: {len(faults)}."]))
    if not entries:
        sys.exit(f"{options.file}: there are no rows under the header.")

    rows = score_table.score_entries(instrument, entries)
    for notice in [*table.columns.notices, *score_table.notices(instrument, rows)]:
        print(f"{options.file}: {notice}", file=sys.stderr)
    signal.signal(signal.SIGPIPE, signal.SIG_DFL)  # So that `| head` ends it quietly.
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(encoding="utf-8")
    csv.writer(sys.stdout, lineterminator="\n").writerows(score_table.output_rows(instrument, rows))


def _own(name: str) -> Instrument:
    try:
        return read_definition(decode(Path(name).read_bytes()))
    except OSError as error:
        sys.exit(f"{name}: {error.strerror}.")
    except TableError:
        sys.exit(f"{name}: this is not a text file in UTF-8.")
    except DefinitionError as error:
        sys.exit("\n".join(f"{name}: {fault}" for fault in error.faults[:MOST_FAULTS_SHOWN]))


def _parser() -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(
        "spinepro score", description="Scores a table of answers and prints CSV."
    )
    parser.add_argument("file", help="a CSV file with a row per response, or - for standard input")
    which = parser.add_mutually_exclusive_group(required=True)
    which.add_argument("--instrument", choices=[each.id for each in all_instruments()])
    which.add_argument("--definition", metavar="FILE", help="a clinic’s own instrument")
    parser.add_argument("--country", default="", help="for rows that name none, such as IT or CA-EN")
    parser.add_argument("--key", default="", help="how option labels become points, where there are two ways")
    parser.add_argument("--encoding", default="", help="for a file that is not Unicode, such as cp1252")
    return parser
