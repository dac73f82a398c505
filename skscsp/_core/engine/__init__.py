"""The convolution engine: separable filters and small masks, both built on one vector loop."""
