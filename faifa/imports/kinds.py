"""Every kind of import, by the name that commands, pages and `Import.kind` use."""

from faifa.imports.accounts import AccountsImporter
from faifa.imports.balances import BalancesImporter
from faifa.imports.base import Importer
from faifa.imports.events import EventsImporter
from faifa.imports.ft import FtImporter
from faifa.imports.history import HistoryImporter
from faifa.imports.lighting import LightingImporter
from faifa.imports.offices import OfficesImporter
from faifa.imports.orders import OrdersImporter
from faifa.imports.payments import PaymentsImporter
from faifa.imports.rate_codes import RateCodesImporter
from faifa.imports.readings import ReadingsImporter
from faifa.imports.staff import StaffImporter
from faifa.imports.welfare_cards import WelfareCardsImporter

_IMPORTERS: tuple[type[Importer], ...] = (
    ReadingsImporter,
    PaymentsImporter,
    AccountsImporter,
    HistoryImporter,
    BalancesImporter,
    EventsImporter,
    OrdersImporter,
    WelfareCardsImporter,
    LightingImporter,
    OfficesImporter,
    StaffImporter,
    FtImporter,
    RateCodesImporter,
)
IMPORTERS = {importer.kind: importer for importer in _IMPORTERS}
