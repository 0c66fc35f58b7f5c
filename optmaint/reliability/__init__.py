"""Reliability mathematics. Knows no solver and no files."""
