from billing.models import batches, layouts, lighting, printing, profiles
from billing.models.bills import Bill, bill_id_of, bill_number
from billing.models.readings import Reading, Remark
