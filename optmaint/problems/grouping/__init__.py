"""Grouping: which components to replace together, and how often."""
