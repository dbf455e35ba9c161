from tests.support.access import Route

ANYBODY = {"reader": True, "crew": True}

ROUTES = [
    Route("office:second_factor", outsider=200, post=lambda scene: {"code": "123456"}, **ANYBODY),
    Route("office:second_factor_enrol", outsider=200, **ANYBODY),
    Route("office:second_factor_code", outsider=302, get=302, **ANYBODY),
]
