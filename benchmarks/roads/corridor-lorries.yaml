# The made-up motorway of corridor.yaml with fine cells, lorries, and drivers who see the leader.
name: Corridor with lorries
cell_length: 1.5 m
rule: brake-light
slowdown: 0.1
slowdown_at_rest: 0.5
duration: 60 min
start: empty
vehicles:
  - {name: car, length: 7.5 m}
  - {name: lorry, share: 12%, length: 18 m, top_speed: 85 km/h}
segments:
  - {name: Approach, length: 8 km, speed_limit: 135 km/h, lanes: 3}
  - {name: Works, length: 1.5 km, speed_limit: 81 km/h, lanes: 2}
  - {name: Beyond, length: 2.5 km, speed_limit: 135 km/h, lanes: 3}
demand:
  - {from: 0 min, flow: 4200 veh/h}
