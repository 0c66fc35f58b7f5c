"""Speed benchmarks and the papers' experiments. They are no part of the test run: python -m tests.benchmarks"""
