"""Bills and letters as PDF. Python words them; the Typst files only lay them out."""
