# A made-up motorway for the benchmarks: three lanes narrow to two slower ones, which cannot carry the traffic.
name: Corridor
slowdown: 0.15
duration: 60 min
start: empty
segments:
  - {name: Approach, length: 8 km, speed_limit: 135 km/h, lanes: 3}
  - {name: Works, length: 1.5 km, speed_limit: 81 km/h, lanes: 2}
  - {name: Beyond, length: 2.5 km, speed_limit: 135 km/h, lanes: 3}
demand:
  - {from: 0 min, flow: 4200 veh/h}
