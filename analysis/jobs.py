"""This app's kinds of job, for the runner to find."""

from analysis.audit.jobs import Audit
from analysis.effect.studies import Study
from analysis.reports.figures import Figures
from analysis.reports.takings import Takings
