from decimal import Decimal

from events.rates import proposals
from formats.months import Month
from tariffs.models import TariffEdition
from tariffs.rules.entries import FtPeriod
from tariffs.store import current_revision
from tests.support.access import ADMINISTRATOR, Route

ADMINISTRATORS = {"entitled": ADMINISTRATOR, "outsider": 403}
HEAD_OFFICE = {"entitled": "head_office", "outsider": 403}
PASSWORD = {"password": "monsoon-lantern-7", "again": "monsoon-lantern-7"}
FT = {"first_month": "01/2027", "last_month": "04/2027", "applies_to": "ft_all"}
FT |= {"baht_per_kwh": "0.15", "standing": "official", "source": "Made up"}


def office(scene):
    return [scene.account.office_id]


def proposal(scene):
    change = FtPeriod(first_month=Month(202701), last_month=Month(202704), baht_per_kwh=Decimal(1))
    user = scene.world.user("head_office", name="proposer")
    return [proposals.propose(change=change, user=user, today=scene.world.today).pk]


ROUTES = [
    Route("office:offices", outsider=200),
    Route(
        "office:new_office",
        post=lambda scene: {"code": "B", "name": "B", "parent": scene.account.office_id},
        **ADMINISTRATORS,
    ),
    Route(
        "office:office",
        office,
        entitled=ADMINISTRATOR,
        post=lambda scene: {"name": "Renamed", "parent": scene.world.offices["A"].pk},
    ),
    Route(
        "office:office_switch",
        office,
        entitled="office_manager",
        get=405,
        post=lambda scene: {"switch": "holds_doubtful", "on": "true"},
    ),
    Route("office:staff", **ADMINISTRATORS),
    Route(
        "office:new_member",
        post=lambda scene: (
            {"username": "new", "name": "New", "role": "clerk", "office": scene.account.office_id}
            | PASSWORD
        ),
        **ADMINISTRATORS,
    ),
    Route(
        "office:member",
        lambda scene: [scene.outsider.pk],
        post=lambda scene: {"do": "promote"},
        **ADMINISTRATORS,
    ),
    Route(
        "office:fees",
        entitled="head_office",
        outsider=200,
        post=lambda scene: {"do": "set", "kind": "tou_fee", "baht": "1", "from_on": "1/1/2569"},
    ),
    *(Route(f"office:{tab}", outsider=200) for tab in ("rates", "editions", "relief", "holidays")),
    Route(
        "office:edition",
        lambda scene: [TariffEdition.objects.filter(utility="pea").last().pk],
        outsider=200,
    ),
    Route("office:propose", lambda scene: ["ft"], post=lambda scene: FT, **HEAD_OFFICE),
    Route("office:proposals", **HEAD_OFFICE),
    Route(
        "office:proposal",
        proposal,
        entitled="head_office",
        post=lambda scene: {"do": "approve", "rates_revision": current_revision()},
    ),
]
