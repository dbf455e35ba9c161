"""What people call the codes that files and the database use."""

from formats.reasons import gettext_noop as _

LABELS: dict[str, str] = {}


def labelled(**labels: str) -> tuple[str, ...]:
    """Give each code its label (marked for translation), and return the codes in order."""
    for code, label in labels.items():
        if LABELS.setdefault(code, label) != label:
            raise ValueError(f"the code {code} already has the label {LABELS[code]!r}")
    return tuple(labels)


YES_NO = labelled(yes=_("yes"), no=_("no"))
