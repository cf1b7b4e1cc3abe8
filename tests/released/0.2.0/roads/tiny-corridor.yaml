# A made-up road with the keys of corridors and rules.
name: Tiny corridor
slowdown: 0.2
lanes: 2
duration: 6 min
segments:
  - {name: A, length: 900 m, speed_limit: 108 km/h}
  - {name: B, length: 450 m, speed_limit: 54 km/h, lanes: 1, rule: slow-to-start, slowdown_at_rest: 0.4}
demand:
  - {from: "07:00", flow: 2000 veh/h}
  - {from: "07:03", flow: 600 veh/h}
ramps:
  - {name: Off, at: 150 m, exit_share: 10%}
  - {name: On, at: 300 m, demand: [{from: "07:00", flow: 200 veh/h}]}
signals:
  - {name: Lights, at: 1200 m, cycle: 60 s, green: 45 s, offset: 10 s}
incidents:
  - {name: Crash, at: 600 m, length: 90 m, from: "07:01", until: "07:02", lanes_closed: 1, speed_limit: 54 km/h}
detectors:
  - {name: Loop, at: 450 m}
