# The case study of Maerivoet et al. (2005): a slow segment between two fast ones.
name: The paper's road
slowdown: 0.1
duration: 3000 steps
start: empty
segments:
  - {name: A, length: 1500 cells, speed_limit: 5 cells/step}
  - {name: B, length: 750 cells, speed_limit: 1 cells/step}
  - {name: C, length: 750 cells, speed_limit: 5 cells/step}
# q_A and q_B are the measured capacities of segments A and B.
demand:
  - {from: 0 steps, flow: 0.171 veh/step}    # q_B / 2
  - {from: 200 steps, flow: 0.503 veh/step}  # (q_A + q_B) / 2
  - {from: 600 steps, flow: 0.171 veh/step}
