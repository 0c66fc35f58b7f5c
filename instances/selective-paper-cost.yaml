# Khan and Ali's second model: the least cost for a reliability of 0.96
problem: selective
name: Khan and Ali, model 2
objective: min_cost
min_reliability: 0.96
break_time: 10
crews: per_subsystem
units: 4
subsystems:
  - {name: s1, failed: 3, reliability: 0.80, cost: 120, spares: 2}
  - {name: s2, failed: 2, reliability: 0.75, cost: 105, spares: 3}
  - {name: s3, failed: 2, reliability: 0.80, cost: 120, spares: 1}
  - {name: s4, failed: 3, reliability: 0.80, cost: 50, time: 4}
  - {name: s5, failed: 2, reliability: 0.75, cost: 40, time: 5}
  - {name: s6, failed: 3, reliability: 0.80, cost: 50, time: 3}
