"""Risk: what to replace at each periodic diagnosis of a series system."""
