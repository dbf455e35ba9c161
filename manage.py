#!/usr/bin/env python
"""The same as the installed command `faifa`."""

from faifa.cli import main

if __name__ == "__main__":
    main()
