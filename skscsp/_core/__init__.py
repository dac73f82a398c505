"""Argument checks, the convolution engine and tiling. Nothing here is public."""
