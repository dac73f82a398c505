"""An image's range and noise, and the automatic threshold."""
