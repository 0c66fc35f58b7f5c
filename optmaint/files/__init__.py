"""Instances, tables and results, in and out."""
