"""The back office's pages. README.md, beside this file, says how to add one."""
