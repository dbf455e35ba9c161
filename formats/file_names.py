"""Names for the files that Faifa makes from users' text."""

import re


def safe_name(name: str) -> str:
    """A name that any system can save. Thai stays; Django encodes it for the header."""
    return re.sub(r"[^\w\u0e00-\u0e7f.()-]+", "_", name).strip("._")[:80] or "faifa"
