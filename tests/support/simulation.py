"""Answers drawn from the partial credit model, with no use of the engine that is to recover it."""

import numpy as np
from numpy.typing import NDArray

from scoring import Respondent, get_instrument
from scoring.tables import table_for

COUNTRIES = ["CA-EN", "CA-FR", "ES", "GR", "IT", "PL", "TR"]
SPINE_ITEMS = 9

Floats = NDArray[np.float64]


def draw(random: np.random.Generator, logits: Floats, thresholds: Floats) -> Floats:
    """`logits` is a column, or has a column for each item."""
    exponents = np.cumsum(logits[:, :, None] - thresholds, axis=2)
    weights = np.exp(np.concatenate([np.zeros_like(exponents[:, :, :1]), exponents], axis=2))
    below = np.cumsum(weights / weights.sum(axis=2, keepdims=True), axis=2)[:, :, :-1]
    return np.asarray((random.random((*below.shape[:2], 1)) > below).sum(axis=2), dtype=float)


def isyqol_thresholds(country: str) -> Floats:
    table = table_for(get_instrument("isyqol-international"), Respondent(country, braced=True))
    return np.array(list(table.thresholds.values()))


def isyqol_study(seed: int, each: int = 500, *, with_dif: bool = True) -> tuple[Floats, list[str]]:
    """Seven countries of slightly different means, in which 40% have no brace."""
    random, parts = np.random.default_rng(seed), []
    for country in COUNTRIES:
        logits = random.normal(random.normal(-0.7, 0.3), 1.3, (each, 1))
        parts.append(draw(random, logits, isyqol_thresholds(country if with_dif else "")))
    answers = np.vstack(parts)
    answers[random.random(len(answers)) < 0.4, SPINE_ITEMS:] = np.nan
    return answers, [country for country in COUNTRIES for _person in range(each)]


def questionnaire(seed: int, people: int, items: int, categories: int) -> tuple[Floats, Floats]:
    """The answers, and the thresholds behind them."""
    random = np.random.default_rng(seed)
    thresholds = np.linspace(-1, 1, items)[:, None] + np.linspace(-1.2, 1.2, categories - 1)
    return draw(random, random.normal(0, 1.3, (people, 1)), thresholds), thresholds


def as_csv(answers: Floats, countries: list[str]) -> str:
    header = ["id", "country", *(f"q{item + 1}" for item in range(answers.shape[1]))]
    rows = (
        [str(at), country, *("" if np.isnan(each) else str(int(each)) for each in row)]
        for at, (row, country) in enumerate(zip(answers.tolist(), countries, strict=True))
    )
    return "\n".join(map(",".join, [header, *rows]))
