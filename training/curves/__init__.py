"""Scenes of ridges and edges, and what their networks learn from them."""
