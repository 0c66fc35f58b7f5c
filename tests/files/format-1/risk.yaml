problem: risk
name: risk, size 2, seed 1
period: 10
risk_limit: 1.0266
components:
- {name: e1, shape: 2.3, scale: 296, failure_cost: 22, replacement_cost: 4, age: 21}
- {name: e2, shape: 3.5, scale: 200, failure_cost: 59, replacement_cost: 5, age: 95}
