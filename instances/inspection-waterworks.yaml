# Eight systems of a waterworks that share one inspection team
# The figures are invented, at sizes that are usual for such equipment.
problem: inspection
name: Waterworks
time_unit: day
currency: EUR
intervals: [7, 14, 21, 28, 42, 56, 91, 182]
inspection_capacity: 0.5  # team hours a day
systems:
  - {name: intake, needed: 2, inspection_cost: 260, failure_cost: 48000, inspection_time: 5}
  - {name: booster, count: 4, needed: 1, inspection_cost: 180, failure_cost: 14000, inspection_time: 4}
  - {name: dosing, inspection_cost: 90, failure_cost: 22000, inspection_time: 2, max_failure_rate: 0.0002}
  - {name: blowers, needed: 3, inspection_cost: 220, failure_cost: 9000, inspection_time: 6}
  - name: filters
    structure: {series: [backwash-pump, {needed: 3, of: [filter-valve]}]}
    inspection_cost: 310
    failure_cost: 31000
    inspection_time: 8
defect_shape: 1.8
delay_shape: 2.5
components:
  - {name: intake-pump, system: intake, count: 3, defect_scale: 620, delay_scale: 70, replacement_cost: 3900}
  - {name: booster-pump, system: booster, count: 2, defect_scale: 480, delay_scale: 55, replacement_cost: 1700}
  - {name: metering-pump, system: dosing, defect_scale: 300, delay_scale: 32, replacement_cost: 450}
  - {name: injector, system: dosing, defect_distribution: exponential, defect_scale: 400, delay_scale: 45, replacement_cost: 160}
  - {name: blower, system: blowers, count: 4, defect_scale: 700, delay_scale: 90, replacement_cost: 2600}
  - {name: backwash-pump, system: filters, defect_scale: 900, delay_scale: 60, replacement_cost: 2800}
  - {name: filter-valve, system: filters, count: 4, defect_scale: 1100, delay_scale: 140, replacement_cost: 900}
