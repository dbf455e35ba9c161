"""What the pages for a phone share. Their scripts are in `static/faifa/phone/`."""
