from service.models.brakes import Channel, ListLength, Pause
from service.models.orders import WorkOrder
from service.models.warnings import Cut, DebtWarning, Deferral, Dispute, Looked
