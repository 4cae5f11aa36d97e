"""Rasch and classical analyses of a questionnaire. docs/psychometrics.md has the methods."""

from scoring.psychometrics.analysis import Analysis, analyse
from scoring.psychometrics.calibration import Calibration, calibrate
from scoring.psychometrics.responses import Responses, prepare

__all__ = ["Analysis", "Calibration", "Responses", "analyse", "calibrate", "prepare"]
