# A made-up road with no bottleneck, whose demand is just above its capacity, so that jams form all along it.
name: Crowded
slowdown: 0.4
duration: 90 min
start: empty
arrivals: random
segments:
  - {length: 10 km, speed_limit: 135 km/h}
demand:
  - {from: 0 min, flow: 1500 veh/h}
