"""The program that runs Typst: one job as JSON on standard input, its result on standard output.

Typst keeps what it has laid out for as long as its process lives, so each job has its own.
"""

import json
import sys

import typst


def lacking(characters: str, fonts: typst.Fonts) -> str:
    """Those that no font has. PDF/A forbids the box that would be printed for them."""
    try:
        typst.compile(
            b"#set document(date: datetime(year: 2000, month: 1, day: 1))\n#sys.inputs.text",
            font_paths=fonts,
            sys_inputs={"text": " ".join(characters)},
            pdf_standards=["a-2b"],
        )
    except typst.TypstError:
        if len(characters) == 1:
            return characters
        half = len(characters) // 2
        return lacking(characters[:half], fonts) + lacking(characters[half:], fonts)
    return ""


def main() -> None:
    job = json.load(sys.stdin.buffer)
    fonts = typst.Fonts(include_system_fonts=job["system_fonts"], font_paths=[job["fonts"]])
    if "layout" in job:
        data = {"data": job["data"]}
        pdf = typst.compile(job["layout"], font_paths=fonts, sys_inputs=data, pdf_tags=job["tags"])
        sys.stdout.buffer.write(pdf)
    else:
        sys.stdout.buffer.write(lacking(job["characters"], fonts).encode())


if __name__ == "__main__":
    main()
