"""Every kind of import, by the name that commands, pages and `Import.kind` use."""

from events.imports.accounts import AccountsImporter
from events.imports.base import Importer
from events.imports.events import EventsImporter
from events.imports.ft import FtImporter
from events.imports.history import HistoryImporter
from events.imports.lighting import LightingImporter
from events.imports.offices import OfficesImporter
from events.imports.readings import ReadingsImporter
from events.imports.staff import StaffImporter
from events.imports.welfare_cards import WelfareCardsImporter

_IMPORTERS: tuple[type[Importer], ...] = (
    ReadingsImporter,
    AccountsImporter,
    HistoryImporter,
    EventsImporter,
    WelfareCardsImporter,
    LightingImporter,
    OfficesImporter,
    StaffImporter,
    FtImporter,
)
IMPORTERS = {importer.kind: importer for importer in _IMPORTERS}
