"""Each way to install, into a new virtual environment that has not even pip."""

import shutil
import subprocess
import sys
from pathlib import Path

from tools.product import ROOT

PIP = (sys.executable, "-m", "pip", "--disable-pip-version-check")


def from_wheel(folder: Path) -> Path:
    """As the Dockerfile does: the pinned packages, then a wheel of what .dockerignore lets in.

    With `--no-index`, the wheel fails to install if requirements.txt lacks anything that Faifa or
    its packages ask for. `pip check` would miss what they ask for through an extra.
    """
    source, programs = _image_context(folder / "source"), _new_environment(folder)
    _run(*PIP, "wheel", "--no-deps", "--wheel-dir", folder, source)
    _install(programs, "--no-deps", "--requirement", source / "requirements.txt")
    _install(programs, "--no-index", *folder.glob("faifa-*.whl"))
    shutil.rmtree(source)
    return programs


def from_git(folder: Path) -> Path:
    """With the newest packages that pyproject.toml allows, from a commit of the working tree."""
    repository, programs = folder / "faifa.git", _new_environment(folder)
    _run("git", "init", "--bare", repository)
    git = ("git", "-C", ROOT, "--git-dir", repository, "--work-tree", ROOT)
    _run(*git, "add", "--all")
    author = ("-c", "user.name=Check", "-c", "user.email=check@faifa.example")
    _run(*git, *author, "commit", "--no-gpg-sign", "--message", "The working tree")
    _install(programs, f"git+{repository.as_uri()}")
    return programs


def _image_context(folder: Path) -> Path:
    folder.mkdir(parents=True)
    for line in (ROOT / ".dockerignore").read_text().splitlines():
        if line.startswith("!"):
            source, copy = ROOT / line[1:], folder / line[1:]
            if source.is_dir():
                shutil.copytree(source, copy, ignore=shutil.ignore_patterns("__pycache__"))
            elif source.exists():  # Docker too passes over a line that matches nothing
                shutil.copy(source, copy)
    return folder


def _new_environment(folder: Path) -> Path:
    _run(sys.executable, "-m", "venv", "--without-pip", folder / "venv")
    return folder / "venv" / "bin"


def _install(programs: Path, *arguments: object) -> None:
    _run(*PIP, "--python", programs / "python", "install", "--no-compile", *arguments)


def _run(*command: object) -> None:
    words = list(map(str, command))
    done = subprocess.run(words, capture_output=True, text=True)
    if done.returncode:
        raise RuntimeError(f"{' '.join(words)} failed:\n{done.stdout}{done.stderr}")
