from events.models import audits, proposals
from events.models.ledger import Correction, LateBill, MonthState, Progress, Reclassification, Stop
from events.models.requests import Attachment, Event, Outcome
from events.models.runs import Chunk, Heartbeat, OfficeCount, Run
from events.models.tasks import Fee, Task, TaskNote

__all__ = [
    "Attachment",
    "Chunk",
    "Correction",
    "Event",
    "Fee",
    "Heartbeat",
    "LateBill",
    "MonthState",
    "OfficeCount",
    "Outcome",
    "Progress",
    "Reclassification",
    "Run",
    "Stop",
    "Task",
    "TaskNote",
    "audits",
    "proposals",
]
