# Jodejko-Pietruczuk and Werbinska-Wojciechowska's 2-out-of-3 system
problem: inspection
name: Two out of three
needed: 2
inspection_cost: 1
failure_cost: 100
components:
  - name: element
    count: 3
    replacement_cost: 5
    defect_shape: 3.5
    defect_scale: 75
    delay_shape: 3.5
    delay_scale: 35
