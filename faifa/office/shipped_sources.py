"""The sources named in `tariffs/data`, marked here so that the rates pages show them in Thai."""

from django.utils.translation import gettext, gettext_noop

SHIPPED_SOURCES = {
    gettext_noop("PEA's tariff and practice manual"),
    gettext_noop("PEA's tariff, English translation; contract rates carried over from 2015"),
    gettext_noop(
        "The May 2023 rates; the start month is inferred from PEA's newsletter 660018 and the "
        "name of its January 2023 tariff file"
    ),
    gettext_noop(
        "Class 1 from a public transcription of PEA's September 2026 tariff; every other class "
        "carried over from 2023; a real bill confirms 1.1.2"
    ),
    gettext_noop("MEA's tariff as published by the Energy Policy and Planning Office"),
    gettext_noop("Pages of MEA and the Energy Regulatory Commission"),
    gettext_noop("News reports and real bills"),
    gettext_noop("Royal decrees under the Revenue Code"),
    gettext_noop("Python package holidays 0.111"),
    gettext_noop("Copies of the utilities' lists"),
}


def show_source(source: str) -> str:
    """A source that staff typed is shown as they typed it."""
    return gettext(source) if source in SHIPPED_SOURCES else source
