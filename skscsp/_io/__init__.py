"""Reading image files: one small reader per format, each on that format's own library.

`formats.open_image` tells the format by content. A reader has the function ``read(source)``, which reads the header
and returns a `stored.Stored`. Pixels are read later, and only those that are asked for.
"""
