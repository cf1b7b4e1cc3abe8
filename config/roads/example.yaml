# A made-up motorway: works close one of its three lanes, and the other two cannot carry the peak.
# Save it as road.yaml, change what you like, and run: stca-lwr run road.yaml --out out
# Every quantity carries its unit.

name: Motorway works
duration: 60 min   # s, min, h or steps; optional with a count file

# With no `slowdown`, a lane carries what the Highway Capacity Manual gives for its limit, and a lorry counts as two cars.
# Up to 8 kinds. A length is the room taken in a jam, and the kind with no share takes the rest.
vehicles:
  - {name: car, length: 7.5 m}
  - {name: lorry, share: 10%, length: 15 m, top_speed: 85 km/h}

# In driving order. The road's exit is free.
# Lengths are in m, km, ft, mi or cells, and speed limits in km/h, mph, m/s or cells/step.
segments:
  - name: Motorway
    length: 9 km
    speed_limit: 110 km/h
    lanes: 3  # from 1, the default, to 8; may also be set for the whole road
    # capacity: 1800 veh/h  # a lane's, in place of the manual's; may also be set for the whole road, like the next
    # capacity_drop: 7%     # what a merge, a lane's end or a tighter segment loses once a queue stands

# Closures and lower limits. `at` is the distance from the road's start, and names are optional.
# Times are since the start, or clock times if the demand has them.
incidents:
  - name: Works
    at: 6 km
    length: 900 m
    from: 0 min      # and `until` or `duration`, if it ends before the run does
    lanes_closed: 1  # 0 is the shoulder
    kind: works      # or accident, which both stand for a published capacity; or lanes-only
    # capacity: 1400 veh/h  # your own, for each open lane; or a share of the whole road's, as in 50%
    # speed_limit: 80 km/h

# The traffic that asks to enter, on all lanes. Each flow (veh/h, veh/5 min, veh/step, ...) holds until the next `from`.
demand:
  - {from: 0 min, flow: 2400 veh/h}
  - {from: 10 min, flow: 3800 veh/h}
  - {from: 25 min, flow: 2000 veh/h}

# Or take the demand from counts, in CSV, xlsx or Parquet. Only `file` is needed if the header gives the unit.
# demand:
#   file: counts.csv    # relative to this file
#   sheet: Monday       # the sheet of a workbook
#   where: {site: 42, lane: [1, 2]}  # the rows to keep; listed values are added
#   rows: intervals     # or vehicles, if each row is one vehicle
#   time: Start         # the column of times, or a list of their parts: [Date, Start]
#   time_unit: min      # of times that are plain numbers; or h, 15 min
#   stamps: start       # or end, if a row's time closes its interval
#   flow: Lane 1        # the column of counts, or a list of columns to add
#   gaps: refuse        # or interpolate over an outage
#   unit: veh/interval  # the vehicles counted in each row, or a rate such as veh/h
#   from: 06:00         # a window of the counts
#   until: 09:00
#   share: 0.5          # the part of the counts that uses this road
#   repeat: true        # the counts begin again when they end
#   dates: day-first    # or month-first, for dates such as 04/03/2024
#   decimal: point      # or comma, for numbers such as 1,500

# What else can stand along the road.
# ramps:
#   - {name: North, at: 1.5 km, demand: [{from: 0 min, flow: 300 veh/h}]}  # or a count file
#   - {name: South, at: 3 km, exit_share: 15%}  # or [{from: 0 min, share: 15%}, {from: 30 min, share: 25%}]
#   # An off-ramp may have an exit_flow in place of its share, as a list of flows or a count file. With
#   # capacity: 800 veh/h and length: 400 m, it backs up onto the road once it is full.
#   # An on-ramp may have a meter: 600 veh/h, a list of flows in time, or alinea. With a length, the meter lets more on
#   # once its line fills the ramp. The settings of alinea have defaults:
#   # alinea: {target: 18%, at: 1.6 km, gain: 70 veh/h, period: 60 s, min_rate: 240 veh/h, max_rate: 1800 veh/h}
# signals:  # green first, from the offset; the saturation flow is a lane's, in an hour of green
#   - {at: 8.25 km, cycle: 70 s, green: 35 s, offset: 0 s, saturation_flow: 1800 veh/h}
# detectors:
#   - {name: D1, at: 5.25 km}  # measures flow, density and speed

# A detector with a `file` holds what a real one saw, and takes the other keys of a count file too:
# {name: D2, at: 6 km, file: loops.csv, where: {station: 2}, speed: Avg, speed_unit: km/h}
# `stca-lwr run` scores the models against it, and `stca-lwr fit` fits the automaton to it. Without a `demand`,
# the first and the last such detector drive the road's ends. The project's docs/observations.md says more.
# ends: auto  # only without a `demand`; or closed if those two detectors' counts add up, and drifting if not
# free_speed: observed  # it follows those two detectors' speeds in time; or constant

# For the pure automaton, name its drivers. The project's docs/settings.md has ready settings.
# slowdown: 0.1          # the chance, from 0 to 1, that a driver slows down at random in a step
# rule: slow-to-start    # or stca, the default; docs/rules.md lists the others
# slowdown_at_rest: 0.3  # the same for one who stands, under the rules that have it

# These are the defaults.
start: loaded       # with the first demand, or empty
demand_factor: 1    # multiplies the demand at the entry and on all on-ramps
arrivals: regular   # evenly spaced, or random
cell_length: 7.5 m  # without `vehicles`, also the room that a vehicle takes in a jam
time_step: 1 s      # the reaction time; with a `slowdown`, a shorter one raises the capacity
