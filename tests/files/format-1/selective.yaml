problem: selective
name: selective, size 2, seed 1
budget: 155
break_time: 12
subsystems:
- {name: s1, units: 4, failed: 3, reliability: 0.9686, cost: 36, time: 5}
- {name: s2, units: 3, failed: 2, reliability: 0.9565, cost: 140, time: 7}
