# The made-up motorway of corridor.yaml through a day: nearly empty for half of it, and overloaded twice.
name: Corridor through a day
slowdown: 0.15
duration: 24 h
segments:
  - {name: Approach, length: 8 km, speed_limit: 135 km/h, lanes: 3}
  - {name: Works, length: 1.5 km, speed_limit: 81 km/h, lanes: 2}
  - {name: Beyond, length: 2.5 km, speed_limit: 135 km/h, lanes: 3}
demand:
  - {from: "00:00", flow: 100 veh/h}
  - {from: "07:00", flow: 4200 veh/h}
  - {from: "08:00", flow: 2400 veh/h}
  - {from: "17:00", flow: 4200 veh/h}
  - {from: "18:00", flow: 2400 veh/h}
  - {from: "19:00", flow: 100 veh/h}
