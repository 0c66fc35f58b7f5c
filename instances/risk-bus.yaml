# A city bus of 30 elements, diagnosed every 10,000 km
# The figures are invented, at sizes that are usual for such equipment. Time is in km.
problem: risk
name: City bus
time_unit: km
currency: EUR
period: 10000
risk_limit: 500
horizon: 1000000
components:
  - {name: brake-pads, count: 4, shape: 4.5, scale: 95000, age: 38000, failure_cost: 1900, replacement_cost: 170}
  - {name: brake-disc, count: 4, shape: 3.6, scale: 290000, age: 118000, failure_cost: 2400, replacement_cost: 380}
  - {name: air-spring, count: 4, shape: 2.7, scale: 340000, age: 205000, failure_cost: 1500, replacement_cost: 260}
  - {name: wheel-bearing, count: 2, shape: 2.2, scale: 620000, age: 310000, failure_cost: 4200, replacement_cost: 450}
  - {name: door-actuator, count: 3, shape: 1.9, scale: 260000, age: 90000, failure_cost: 900, replacement_cost: 310}
  - {name: drive-belt, shape: 3.8, scale: 120000, age: 61000, failure_cost: 1400, replacement_cost: 70}
  - {name: water-pump, shape: 2.9, scale: 310000, age: 140000, failure_cost: 3600, replacement_cost: 420}
  - {name: alternator, shape: 2.4, scale: 280000, age: 166000, failure_cost: 1800, replacement_cost: 560}
  - {name: starter, shape: 2.1, scale: 330000, age: 45000, failure_cost: 1300, replacement_cost: 480}
  - {name: battery, count: 2, distribution: lognormal, shape: 0.3, scale: 190000, age: 112000, failure_cost: 800, replacement_cost: 210}
  - {name: air-dryer, distribution: gamma, shape: 7, scale: 22000, age: 80000, failure_cost: 1600, replacement_cost: 90}
  - {name: compressor, shape: 2.6, scale: 520000, age: 310000, failure_cost: 3100, replacement_cost: 1100}
  - {name: turbocharger, shape: 2.3, scale: 560000, age: 310000, failure_cost: 7800, replacement_cost: 1700}
  - {name: coolant-hose, shape: 3.2, scale: 380000, age: 150000, failure_cost: 2700, replacement_cost: 120}
  - {name: fuel-pump, shape: 2.5, scale: 450000, age: 310000, failure_cost: 2900, replacement_cost: 950}
  - {name: control-unit, distribution: exponential, scale: 1500000, age: 310000, failure_cost: 2600, replacement_cost: 1400}
  - {name: nox-sensor, shape: 0.9, scale: 420000, age: 70000, failure_cost: 700, replacement_cost: 380}
