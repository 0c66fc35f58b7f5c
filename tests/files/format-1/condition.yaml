problem: condition
name: condition, size 2, seed 1
period: 20
setup_cost: 2800
prediction_error: 0.13
error_correlation: 0
components:
- {name: b1, shape: 2.0, scale: 1482, failure_cost: 10000, replacement_cost: 1400}
- {name: b2, shape: 2.0, scale: 1479, failure_cost: 16000, replacement_cost: 1700}
