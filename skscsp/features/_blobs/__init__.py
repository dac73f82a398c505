"""Blob detection."""
