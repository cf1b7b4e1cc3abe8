# SIMULATED detectors, not real traffic: one run of the automaton, written by scripts/make_up_detectors.py.
# Its true road has cells of 8 m, steps of 1.2 s, v_max = 4 and p = 0.2, and is closed four times past the last station.
# Fit on one day and check on the other: stca-lwr fit simulated-day1.yaml --check simulated-day2.yaml --out out
name: Simulated detectors, day 2
slowdown: 0.1
segments:
  - {name: Road, length: 3000 m, speed_limit: 108 km/h, lanes: 1}
detectors:
  - {name: Station 1, at: 0 m, file: simulated-day2.csv, where: {station: 1}}
  - {name: Station 2, at: 1000 m, file: simulated-day2.csv, where: {station: 2}}
  - {name: Station 3, at: 1800 m, file: simulated-day2.csv, where: {station: 3}}
  - {name: Station 4, at: 2500 m, file: simulated-day2.csv, where: {station: 4}}
  - {name: Station 5, at: 3000 m, file: simulated-day2.csv, where: {station: 5}}
