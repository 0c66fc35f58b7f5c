"""Selective maintenance: what to repair in the break before the next mission."""
