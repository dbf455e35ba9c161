"""Reading a PDF back."""

import shutil
import subprocess

from tests.support.selection import needs


def pages_of(pdf):
    """The words of each page, on one line."""
    program = needs(shutil.which("pdftotext"), "pdftotext", "poppler-utils")
    done = subprocess.run(
        [program, "-layout", "-", "-"], input=pdf, capture_output=True, check=True
    )
    return [" ".join(page.split()) for page in done.stdout.decode().split("\f")[:-1]]


def text_in(pdf):
    """Its words, on one line."""
    return " ".join(pages_of(pdf))
