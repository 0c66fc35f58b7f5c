problem: inspection
name: inspection, size 2, seed 1
intervals: [5, 7, 10, 14, 18, 21, 28, 35, 42, 56, 70, 91]
inspection_capacity: 0.286
systems:
- {name: s1, needed: 1, inspection_cost: 1, failure_cost: 145, inspection_time: 4}
- {name: s2, needed: 1, inspection_cost: 1, failure_cost: 86, inspection_time: 4}
components:
- {name: s1c1, system: s1, defect_shape: 3.0, defect_scale: 190, delay_shape: 2.9, delay_scale: 38, replacement_cost: 3}
- {name: s1c2, system: s1, defect_shape: 2.4, defect_scale: 169, delay_shape: 2.5, delay_scale: 25, replacement_cost: 9}
- {name: s1c3, system: s1, defect_shape: 2.0, defect_scale: 128, delay_shape: 2.8, delay_scale: 31, replacement_cost: 7}
- {name: s2c1, system: s2, defect_shape: 2.8, defect_scale: 178, delay_shape: 3.0, delay_scale: 58, replacement_cost: 5}
- {name: s2c2, system: s2, defect_shape: 3.0, defect_scale: 196, delay_shape: 2.7, delay_scale: 47, replacement_cost: 5}
