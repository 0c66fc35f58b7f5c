"""Inspection: how often to look for the defects that precede failures."""
