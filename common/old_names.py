"""All that the migrations of release 0.1.0 name and that has moved since. They are never edited."""

import sys
from importlib import import_module
from types import ModuleType

OLD_CODECS = {
    "accounts.rules.state.STATE": "state",
    "billing.rules.bill.DETAIL": "bill_detail",
    "billing.rules.lighting.SETTLEMENT": "lighting_settlement",
    "billing.rules.profile.PROFILE": "load_profile",
    "billing.rules.readings.FIGURES": "reading_figures",
    "events.rules.audit.FINDING": "audit_finding",
    "events.rules.audit.SUMMARY": "audit_summary",
    "events.rules.effect.EFFECT": "rates_effect",
    "events.rules.report.REPORT": "run_report",
    "formats.reasons.REASON": "reason",
    "formats.reasons.REASONS": "reasons",
    "formats.records.RECORD": "record",
    "tariffs.models.LINES": "rate_lines",
    "tariffs.models.TARIFF_NAMES": "tariff_names",
    "tariffs.models.TERMS": "terms",
    "tariffs.rules.changes.CHANGE": "rate_change",
}
# These gave defaults to tables that a later migration drops, so a stand-in serves.
_OLD_MODULES = {
    "events.rules.audit": "Summary",
    "events.rules.effect": "Effect",
    "events.rules.report": "Report",
}


def provide() -> None:
    """For a `migrations` package, before Django imports its files."""
    _put("tariffs.fields", import_module("common.fields"))
    for name, default in _OLD_MODULES.items():
        stand_in = ModuleType(name)
        setattr(stand_in, default, dict)
        _put(name, stand_in)


def _put(name: str, module: ModuleType) -> None:
    package, _dot, own = name.rpartition(".")
    sys.modules[name] = module
    setattr(import_module(package), own, module)
