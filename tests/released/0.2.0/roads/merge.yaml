# A made-up road: for a quarter of an hour, an on-ramp brings more traffic than two busy lanes have room for.
name: Merge (made up)
slowdown: 0.2
duration: 55 min
segments:
  - {name: Motorway, length: 7.5 km, speed_limit: 108 km/h, lanes: 2}
# The demand is that of both lanes together. Its first clock time starts the run.
demand:
  - {from: "07:00", flow: 2600 veh/h}
  - {from: "07:05", flow: 3400 veh/h}
  - {from: "07:25", flow: 2400 veh/h}
# A ramp with an `exit_share` leads off the road, and one with a `demand` leads onto it.
ramps:
  - {name: West exit, at: 1.5 km, exit_share: 10%}
  - name: Town ramp
    at: 6 km
    demand:
      - {from: "07:00", flow: 400 veh/h}
      - {from: "07:10", flow: 1200 veh/h}
      - {from: "07:25", flow: 400 veh/h}
# Detectors only measure.
detectors:
  - {name: Upstream, at: 5.25 km}
  - {name: Downstream, at: 6.75 km}
