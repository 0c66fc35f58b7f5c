"""Many solves at once: batches, benchmarks and sweeps."""
