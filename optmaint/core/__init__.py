"""What every problem is made of: validated input, the settings of a run, and results."""
