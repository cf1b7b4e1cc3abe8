# A made-up test of the LWR models: a limit that falls in two steps.
name: Taper
duration: 3200 steps
start: empty
segments:
  - {length: 600 cells, speed_limit: 5 cells/step, slowdown: 0.3}
  - {length: 200 cells, speed_limit: 4 cells/step, slowdown: 0.3}
  - {length: 200 cells, speed_limit: 2 cells/step, slowdown: 0.3}
  - {length: 300 cells, speed_limit: 4 cells/step, slowdown: 0.3}
demand:
  - {from: 0 steps, flow: 0.2 veh/step}
  - {from: 200 steps, flow: 0.42 veh/step}
  - {from: 1700 steps, flow: 0.15 veh/step}
