import re

import pytest
from django.urls import reverse

from accounts.staff.authority import reach_of
from faifa.office.areas import MENU
from faifa.office.menu import used_by
from tests.support.access import Scene
from tests.support.pages import signed_in


def menu_of(user, page="office:home"):
    """The addresses in view, and those under "More"."""
    menu = re.search(r'<nav id="menu".*?</nav>', signed_in(user).get(reverse(page)).text, re.S)[0]
    usual, _fold, more = menu.partition("<details")
    return *(re.findall(r'href="([^"]+)"', part) for part in (usual, more)), more.startswith(
        " open"
    )


@pytest.mark.parametrize(
    ("role", "uses", "does_not"),
    [
        ("clerk", "new_customer", "rates"),
        ("branch_manager", "inbox", "reading_grid"),
        ("department_director", "register", "today"),
        ("head_office", "rates", "tasks"),
        ("administrator", "staff", "bills"),
    ],
)
def test_a_menu_is_short_and_loses_nothing(world, role, uses, does_not):
    user = Scene(world).user(role)
    usual, more, is_open = menu_of(user)
    assert len(usual) <= 10 and not is_open
    assert reverse(f"office:{uses}") in usual and reverse(f"office:{does_not}") in more
    reach = reach_of(user, world.today)
    assert sorted(usual + more) == sorted(reverse(e.route) for e in MENU if e.shown(reach))
    assert used_by(reach) <= {entry.route for entry in MENU}


def test_more_is_open_on_one_of_its_pages(world):
    assert menu_of(world.user("clerk"), "office:fees")[2]
