"""This app's kinds of job, for the runner to find."""

from events.close.repricing import Repricing
from events.close.runs import CatchUp, Close, OnSchedule, Trial
from events.close.verifying_runs import Nightly, Verification
from events.requests.spreading import ApproveSpread, RequestSpread
