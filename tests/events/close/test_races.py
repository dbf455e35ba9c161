import pytest


@pytest.mark.parametrize("name", ["two_approvers", "event_and_close", "ft_and_close"])
@pytest.mark.parametrize(("with_locks", "ending"), [(True, "right"), (False, "wrong")])
def test_a_race_ends_rightly_and_only_because_of_the_locks(full_product, name, with_locks, ending):
    code = f"from tests.events.close import races; races.run({name!r}, with_locks={with_locks})"
    assert full_product.python(code) == ending
