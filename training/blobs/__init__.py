"""Scenes of blobs, and what their networks learn from them."""
