"""This app's kinds of job, for the runner to find."""

from faifa.imports.jobs import CheckFile, MarkErrors, StoreFile, UndoImport

__all__ = ["CheckFile", "MarkErrors", "StoreFile", "UndoImport"]
