"""Makes the weights of the networks that score blobs, from simulated scenes. Run ``python -m training``."""
