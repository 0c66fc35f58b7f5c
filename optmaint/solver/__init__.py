"""The one place that touches HiGHS, and the model that several problems share."""
