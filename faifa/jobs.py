"""This app's kinds of job, for the runner to find."""

from faifa.imports.jobs import CheckFile, MarkErrors, StoreFile, UndoImport
from faifa.imports.profile_job import ReadProfile
from faifa.office.long_downloads import Download
from faifa.printing import PrintRoutes
