# A made-up test of the LWR models: a bottleneck that has only more dawdling.
name: Hill
duration: 3000 steps
start: empty
segments:
  - {length: 1000 cells, speed_limit: 5 cells/step, slowdown: 0.15}
  - {length: 300 cells, speed_limit: 5 cells/step, slowdown: 0.4}
  - {length: 400 cells, speed_limit: 5 cells/step, slowdown: 0.15}
demand:
  - {from: 0 steps, flow: 0.25 veh/step}
  - {from: 300 steps, flow: 0.5 veh/step}
  - {from: 1500 steps, flow: 0.2 veh/step}
