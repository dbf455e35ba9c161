from accounts.models import TaxIdReveal
from billing.documents.printing import FULL_PAGE
from common.history import Author
from faifa.printing import start_printing
from formats.months import Month


def test_printing_a_route_logs_each_tax_id_that_it_shows(world):
    made_up = "1000000000017"
    for number, route, tax_id in (("H1", "R1", made_up), ("H2", "R1", None), ("H3", "R2", made_up)):
        world.read(world.account(number, route=route, tax_id=tax_id), "2024-01", 200)
    world.close("2024-01")
    clerk, office = world.user("clerk"), world.offices["A01101"]
    world.finish(
        start_printing(office, Month.parse("2024-01"), ["R1"], FULL_PAGE, Author.of(clerk))
    )
    assert list(TaxIdReveal.objects.values_list("account__number", "user")) == [("H1", clerk.pk)]
