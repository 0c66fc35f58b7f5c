"""Condition: at what predicted failure probability to replace."""
