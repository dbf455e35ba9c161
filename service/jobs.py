"""This app's kinds of job, for the runner to find."""

from service.collecting.daily import DailyRun
from service.collecting.foresight import Foresight
from service.collecting.printing import PrintWarnings
