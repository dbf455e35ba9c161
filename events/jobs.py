"""This app's kinds of job, for the runner to find."""

from events.close.repricing import Repricing
from events.close.runs import CatchUp, Close, OnSchedule, Trial

__all__ = ["CatchUp", "Close", "OnSchedule", "Repricing", "Trial"]
