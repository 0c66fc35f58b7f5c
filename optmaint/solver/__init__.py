"""The one place that touches HiGHS, and the search that several problems share."""
