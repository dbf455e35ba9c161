"""This app's kinds of job, for the runner to find."""

from service.collecting.daily import DailyRun

__all__ = ["DailyRun"]
