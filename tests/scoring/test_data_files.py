import pytest

from scoring import Respondent, ScoringError, compare, score
from scoring.catalog import load_instrument

FICTIONAL = """
id = "fictional"
revision = 1
name = "Fictional scale"
short_name = "FS"
measures = "Trouble"
citation = "None"
items = [{ number = 1, scale = "yes", topic = "One" }, { number = 2, scale = "yes", topic = "Two" }]
forms = [{ items = 2, min_answered = 2 }]
total = { method = "sum", low = 0, high = 2, better = "lower" }
scales.yes = [{ code = "no", label = "No", points = 0 }, { code = "yes", label = "Yes", points = 1 }]
"""


def load(tmp_path, text):
    (tmp_path / "fictional.toml").write_text(text)
    return load_instrument(tmp_path / "fictional.toml")


def test_a_new_instrument_needs_no_python_and_without_an_sem_gets_no_verdict(tmp_path):
    instrument = load(tmp_path, FICTIONAL)
    earlier, later = (score(instrument, {1: 1, 2: second}, Respondent()) for second in (0, 1))
    change = compare(instrument, earlier, later)
    assert (later.score, change.difference, change.verdict) == (2, 1, None)


def test_where_lower_is_better_a_rise_is_a_worsening(tmp_path):
    instrument = load(tmp_path, FICTIONAL)
    earlier, later = (score(instrument, {1: both, 2: both}, Respondent(), sem=0.1) for both in (0, 1))
    assert compare(instrument, earlier, later).verdict == "worsened"


@pytest.mark.parametrize(
    ("right", "wrong", "cause"),
    [
        ("number = 2", "number = 3", "number them"),
        ('scale = "yes", topic = "Two"', 'scale = "no", topic = "Two"', "has no scale"),
        ("{ items = 2", "{ items = 3", "forms"),
        ('method = "sum"', 'method = "rasch"', "rasch"),
        ("citation", "citatoin", "citatoin"),
        ("revision = 1", "revision =", "line 3"),
    ],
)
def test_a_faulty_file_is_refused_by_name(tmp_path, right, wrong, cause):
    with pytest.raises(ScoringError, match=f"fictional.toml: .*{cause}"):
        load(tmp_path, FICTIONAL.replace(right, wrong))
