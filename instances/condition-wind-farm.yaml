# Four offshore turbines with today's predictions, and room for three jobs
# The figures are invented, at sizes that are usual for such equipment.
problem: condition
name: Wind farm
time_unit: day
currency: EUR
period: 30
setup_cost: 60000  # a vessel
prediction_error: 0.12
error_correlation: 0.7
max_replacements: 3
components:
  - {name: t1-gearbox, shape: 3, scale: 2400, failure_cost: 420000, replacement_cost: 95000, age: 1890, predicted_life: 2150}
  - {name: t1-generator, shape: 2, scale: 3300, failure_cost: 210000, replacement_cost: 48000, age: 1200, predicted_life: 3400}
  - {name: t1-main-bearing, shape: 2, scale: 3750, failure_cost: 160000, replacement_cost: 30000, age: 2700, predicted_life: 3300}
  - {name: t1-pitch-drive, shape: 1.6, scale: 1500, failure_cost: 85000, replacement_cost: 9000, age: 330, predicted_life: 1400}
  - {name: t2-gearbox, shape: 3, scale: 2400, failure_cost: 420000, replacement_cost: 95000, age: 600, predicted_life: 2500}
  - {name: t2-generator, shape: 2, scale: 3300, failure_cost: 210000, replacement_cost: 48000, age: 2700, predicted_life: 4400}
  - {name: t2-main-bearing, shape: 2, scale: 3750, failure_cost: 160000, replacement_cost: 30000, age: 2700, predicted_life: 5100}
  - {name: t2-pitch-drive, shape: 1.6, scale: 1500, failure_cost: 85000, replacement_cost: 9000, age: 870, predicted_life: 850}
  - {name: t3-gearbox, shape: 3, scale: 2400, failure_cost: 420000, replacement_cost: 95000, age: 1410, predicted_life: 2300}
  - {name: t3-generator, shape: 2, scale: 3300, failure_cost: 210000, replacement_cost: 48000, age: 150, predicted_life: 2900}
  - {name: t3-main-bearing, shape: 2, scale: 3750, failure_cost: 160000, replacement_cost: 30000, age: 960, predicted_life: 3600}
  - {name: t3-pitch-drive, shape: 1.6, scale: 1500, failure_cost: 85000, replacement_cost: 9000, age: 1020, predicted_life: 1300}
  - {name: t4-gearbox, shape: 3, scale: 2400, failure_cost: 420000, replacement_cost: 95000, age: 240, predicted_life: 2000}
  - {name: t4-generator, shape: 2, scale: 3300, failure_cost: 210000, replacement_cost: 48000, age: 1980, predicted_life: 3100}
  - {name: t4-main-bearing, shape: 2, scale: 3750, failure_cost: 160000, replacement_cost: 30000, age: 2700, predicted_life: 4800}
  - {name: t4-pitch-drive, shape: 1.6, scale: 1500, failure_cost: 85000, replacement_cost: 9000, age: 510, predicted_life: 1900}
