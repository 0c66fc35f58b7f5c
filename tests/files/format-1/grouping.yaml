problem: grouping
name: grouping, size 2, seed 1
setup_cost: 2
components:
- {name: c1, shape: 2.16, scale: 1786, failure_cost: 19, part_cost: 0.77}
- {name: c2, shape: 3.14, scale: 461, failure_cost: 56, part_cost: 1.14}
