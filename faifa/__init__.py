"""The project: settings, the command, and the pages that span the apps."""
