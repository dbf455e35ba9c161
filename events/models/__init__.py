from events.models import proposals
from events.models.notes import AccountNote
from events.models.progress import (
    Correction,
    LateBill,
    ManualHold,
    MonthState,
    Progress,
    Reclassification,
)
from events.models.requests import Attachment, Event, Outcome
from events.models.sweep import Heartbeat, RouteCount
from events.models.tasks import Fee, Task, TaskNote
from events.models.trials import TrialResult
