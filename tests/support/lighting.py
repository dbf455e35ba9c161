"""One local authority with a whole fiscal year: October 2023 to September 2024."""

from billing.lighting import settling
from billing.models.lighting import Authority
from billing.rules.lighting import months_of
from events.schedule import lighting_tasks
from faifa.imports.lighting import LightingImporter
from tests.support.world import OPERATOR

YEAR = 2024
SHOP = {"use": "business", "tariff": "2.1"}


def try_load(world, rows, author=OPERATOR, **options):
    rows = [{"authority": "LA1"} | row for row in rows]
    return LightingImporter(author=author, today=world.today, **options).run(world.file(rows))


def load(world, rows, **options):
    result = try_load(world, rows, **options)
    assert not result.problems, result.problems
    return result


def use(month, kwh):
    return {"record": "lighting_use", "meter_number": "LM1", "month": month, "kwh": kwh}


def village(world, name="Example Municipality", unread=()):
    """Route V1 has a home of 400 kWh and a shop. It lights two lamps, and 100 kWh a month."""
    for number, columns, kwh in (("V-HOME", {}, 400), ("V-SHOP", SHOP, 90)):
        account = world.account(number, route="V1", first_month="2023-10", **columns)
        world.read(account, "2023-10", *[kwh] * 12)
    world.close("2024-09")
    rows = [
        {"record": "authority", "name": name, "office": "A01101"},
        {"record": "area", "route": "V1", "first_month": "2023-10"},
        {"record": "lighting_meter", "meter_number": "LM1", "first_month": "2023-10"},
        {"record": "lamps", "lamp": "fluorescent", "count": 2, "first_month": "2023-10"},
        *(use(month, 100) for month in months_of(YEAR) if str(month) not in unread),
    ]
    load(world, rows)
    return Authority.objects.get(code="LA1")


def approve(world, authority, role="branch_manager", seen=None):
    seen = seen or settling.preview(authority, YEAR).fingerprint
    user = world.user(role)
    return lighting_tasks.approve_year(
        authority=authority, year=YEAR, seen=seen, user=user, today=world.today
    )
