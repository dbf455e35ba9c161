"""This app's kinds of job, for the runner to find."""

from analysis.audit.jobs import Audit
from analysis.effect.studies import Study
from analysis.reports.figures import Figures

__all__ = ["Audit", "Figures", "Study"]
