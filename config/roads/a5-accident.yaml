# 3.8 km of the German A5 towards Frankfurt, on 11 June 2001, with an accident beyond the last station: flows and mean
# speeds by the minute. This is the fit's independent check, so choose no setting and no method by its errors.
#
# The data are from Arne Kesting's GitHub repository akegermany/asm (commit 4382e8f), and are not part of this project.
# Arrange them with a row for each station and minute, all three lanes together, under the header
#   station,position (m),time,flow (veh/h),speed (km/h)
# and save them as data/a5_south_accident_2001-06-11.csv at the checkout's root.
name: A5 south, accident
slowdown: 0.1
lanes: 3
segments:
  - {name: A5, length: 3800 m, speed_limit: 108 km/h}
detectors:
  - name: Station 16
    at: 0 m
    file: &file ../../data/a5_south_accident_2001-06-11.csv
    where: {station: 16}
    from: 10:45
    until: 15:00
  - {name: Station 17, at: 800 m, file: *file, where: {station: 17}}
  - {name: Station 18, at: 1900 m, file: *file, where: {station: 18}}
  - {name: Station 20, at: 3800 m, file: *file, where: {station: 20}}
