"""The event log, approvals, tasks for staff, the fold, and the jobs that run it."""
