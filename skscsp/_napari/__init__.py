"""The napari plugin. Only the subpackage ``qt`` imports napari and Qt; the rest runs without them."""
