# Jodejko's five elements, under her cost formula and candidate intervals
problem: grouping
name: Jodejko, section 3.3
cost_model: age
intervals: individual
setup_cost: 1
failure_cost: 30
shape: 3.3
components:
  - {name: e1, scale: 100}
  - {name: e2, scale: 200}
  - {name: e3, scale: 300}
  - {name: e4, scale: 400}
  - {name: e5, scale: 500}
