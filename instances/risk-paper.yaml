# Okulewicz and Salamonowicz's three elements, under a risk limit of 4
problem: risk
name: Okulewicz and Salamonowicz, section 4
period: 10
risk_limit: 4
horizon: 10000
shape: 3
components:
  - {name: e1, scale: 150, failure_cost: 30, replacement_cost: 6}
  - {name: e2, scale: 100, failure_cost: 20, replacement_cost: 4}
  - {name: e3, scale: 50, failure_cost: 10, replacement_cost: 2}
