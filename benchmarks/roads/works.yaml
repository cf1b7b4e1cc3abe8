# A made-up test of the LWR models: a lower limit with more dawdling.
name: Works
duration: 3000 steps
start: empty
segments:
  - {length: 800 cells, speed_limit: 5 cells/step, slowdown: 0.2}
  - {length: 250 cells, speed_limit: 3 cells/step, slowdown: 0.3}
  - {length: 450 cells, speed_limit: 5 cells/step, slowdown: 0.2}
demand:
  - {from: 0 steps, flow: 0.3 veh/step}
  - {from: 400 steps, flow: 0.52 veh/step}
  - {from: 1600 steps, flow: 0.25 veh/step}
