"""Reading a PDF back."""

import shutil
import subprocess

import zxingcpp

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


def scanned(pdf, page):
    """The kind and content of each code on the page, as printed."""
    program = needs(shutil.which("pdftoppm"), "pdftoppm", "poppler-utils")
    command = [program, "-gray", "-r", "300", "-f", str(page), "-l", str(page), "-"]
    image = subprocess.run(command, input=pdf, capture_output=True, check=True).stdout
    _kind, size, _depth, pixels = image.split(b"\n", 3)
    width, height = map(int, size.split())
    found = zxingcpp.read_barcodes(memoryview(pixels).cast("B", (height, width)))
    return {(each.format, each.bytes) for each in found}
