"""Choosing among candidates: describing them, scoring them, and applying limits."""
