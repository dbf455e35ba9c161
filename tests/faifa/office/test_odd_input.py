"""Every page answers odd addresses and form values with a page of its own, never a crash."""

import re

import pytest

from tests.support.access import Scene, every_route
from tests.support.pages import signed_in

PAGES = [route for route in every_route() if route.name.startswith("office:")]
ODD = ("9" * 30, '²"<\n', "a\0", "12/2099", "01/01/1990")
# Those that a page reads, though no form of it names them.
UNNAMED = ("page", "month", "office", "route", "year", "as", "show", "estimate", "remove", "next")


@pytest.mark.parametrize("route", PAGES, ids=lambda route: route.name)
def test_odd_input(world, route):
    scene = Scene(world)
    args, query, data = route.args(scene), route.query(scene), route.post(scene)
    client, address = signed_in(scene.user(route.entitled)), route.address(args)
    page = client.get(address, query)
    shown = "" if page.streaming else page.text
    names = {*UNNAMED, *re.findall(r'<(?:input|select|textarea)[^>]* name="([^"]+)"', shown)}
    answers = [client.get(re.sub(r"/\d+/", f"/{'9' * 30}/", address), query)]
    for value in ODD:
        odd = dict.fromkeys(names, value)
        answers.append(client.get(address, odd | query))
        answers += [client.get(address, query | {name: value}) for name in query]
        answers.append(client.post(address, odd | data, query_params=query))
    assert max(answer.status_code for answer in answers) < 500
