"""Reading a PDF back."""

import shutil
import subprocess

from tests.support.selection import needs


def text_in(pdf):
    """Its words, on one line."""
    program = needs(shutil.which("pdftotext"), "pdftotext", "poppler-utils")
    done = subprocess.run(
        [program, "-layout", "-", "-"], input=pdf, capture_output=True, check=True
    )
    return " ".join(done.stdout.decode().split())
