format: 1
reference:
  life: 20 min
  channels:
    torque: T
    speed: n
    force: F
  cases:
  - file: loads.csv
    hours_per_year: 8766
  - file: event.csv
    events_per_year: 52596
    play: recorded
components:
- name: flank
  load: torque
  domain: rotation
  exponent: 6.61
- name: shaft
  load: torque
  domain: variation
  exponent: 5
  mean_stress: 0.1
  damage:
  - 1
  - 3
- name: housing
  load: combined
  domain: variation
  exponent: 4
  damage:
  - 1
  - 3
- name: bearing
  load: force
  domain: rotation
  exponent: 3
  damage:
  - 1
  - 3
test:
  duration: 4 min
  rig:
    extends: multi-axis
    rate: 20 Hz
    limits:
      torque:
        min: 0 Nm
        max: 11.5 Nm
        rms: 5 Nm
        slew: 20 Nm/s
        frequency: 1 Hz
      speed:
        min: 0 rpm
        max: 350 rpm
        slew: 100 rpm/s
      force:
        min: 0 N
        max: 900 N
        slew: 1500 N/s
        frequency: 1 Hz
  run_in:
  - torque: 1 Nm
    speed: 30 rpm
    duration: 3 s
  overload:
  - torque: 3 Nm
    duration: 2 s
  inspections:
  - 40 s
loads:
  combined:
    sum:
      torque: 1
      force: 0.002 m
