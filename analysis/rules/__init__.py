"""The pure rules of this app: no Django, no clock, no files."""
