# A made-up test of the LWR models: a short, slow bottleneck.
name: Bridge
duration: 4400 steps
start: empty
segments:
  - {length: 1200 cells, speed_limit: 5 cells/step, slowdown: 0.1}
  - {length: 150 cells, speed_limit: 2 cells/step, slowdown: 0.2}
  - {length: 400 cells, speed_limit: 3 cells/step, slowdown: 0.1}
demand:
  - {from: 0 steps, flow: 0.3 veh/step}
  - {from: 600 steps, flow: 0.5 veh/step}
  - {from: 2400 steps, flow: 0.3 veh/step}
