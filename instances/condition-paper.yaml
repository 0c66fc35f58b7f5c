# Tian, Zhang and Cheng's five bearings, with the thresholds left to search
# Their thresholds are [0.100259, 0.00040973].
problem: condition
name: Tian, Zhang and Cheng, section 4
time_unit: day
currency: USD
period: 20
setup_cost: 3000
prediction_error: 0.1429
spread: true_life
components:
  - {name: bearing, count: 5, shape: 1.8, scale: 1386.3, failure_cost: 16000, replacement_cost: 1800}
