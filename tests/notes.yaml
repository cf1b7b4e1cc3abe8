# Examples of the wording in src/stca_lwr/notes.toml, each as [code, values, sentence].
# A mapping with a `code` is another note, and `at` lists a note's places from the outside in.

# The road
- [tiny_vehicles, {metres: 1.5},
   "Each vehicle takes one cell, so it is only 1.5 m long. For cars of the usual size, add `vehicles: [{name: car,
   length: 7.5 m}]`."]
- [slowdown_matched, {given: 1800 veh/h, p: 0.25, veh_h: 1799.6, at: [{code: segment, name: A}]},
   "In segment 'A', a capacity of 1800 veh/h became a slowdown of 0.25, at which a lane carries 1,800 veh/h."]
- [slowdown_missed, {given: 1500 veh/h, p: 0.6, veh_h: 1440.0},
   "A capacity of 1500 veh/h became a slowdown of 0.6, at which a lane carries 1,440 veh/h. The search found none of
   three decimals that comes nearer."]
- [slowdown_kept, {name: A, p: 0.25},
   "Segment 'A' keeps the slowdown of 0.25 that was matched to its `capacity`. With another rule or p_rest, it still
   passes no more than that, but it may pass less."]
- [rule_lattice, {rule: kkw, usual_m: 0.5, cell_m: 1.5, step_s: 1.0},
   "The constants of the rule kkw are in cells of 0.5 m and steps of 1 s. This road has 1.5 m and 1 s, so its drivers
   behave otherwise than those published."]
- [nobody_joins, {at: [{code: place, kind: ramp, names: [North]}]},
   "At ramp 'North', the run ends before the first `from`, so nobody joins here."]
- [nobody_leaves, {}, "The run ends before the first `from`, so nobody leaves here."]
- [ramp_counts_miss, {part: first, seconds: 1800},
   "The counts miss the run's first 30 min, in which nobody takes this ramp."]
- [ramp_length_unused, {}, "The `length` changes nothing, because the ramp has no `capacity`."]
- [no_lorries, {names: [car, truck]},
   "The kinds 'car', 'truck' have no `length`, so all count as cars, for the capacity too. Give a lorry one, as in
   `length: 18 m`."]
- [full_exit, {names: [South]},
   "Where 'South' backs up, the fluids hold up all lanes at once, and not the slow lane first. So they overstate the
   delay."]
- [exit_holds_nobody, {}, "The ramp has a `capacity` and no `length`, so all who wait for it do so on the road."]
- [exit_takes_all, {cause: {code: exit_exceeds, missed: 25, time_s: 900, veh_h: 1100, coming_veh_h: 1000}},
   "The `exit_flow` is more than the traffic that gets there, by 25 vehicles in all. After 15 min, it is 1,100 veh/h
   against 1,000. There the ramp takes all the traffic."]
- [signal_at_exit, {ramp: South},
   "The signal stands at the off-ramp 'South', and stops every lane of the road itself. For a signal at the ramp's far
   end, remove it, and give the ramp a `capacity` and a `length`. That capacity is the saturation flow of its lanes
   times the share of green."]
- [discharge_missed, {veh_h: 3100, wanted: 3720},
   "A queue discharges only 3,100 veh/h, and not the 3,720 that follow from the capacity. These drivers cannot keep up
   with more."]
- [meter_after_run, {}, "The run ends before the meter's first `from`, so it holds nobody back."]
- [never_green, {}, "The green is zero, so nobody ever passes."]
- [harmless_incident, {},
   "No lane closes and the speed limit does not fall, so nothing changes. For an incident on the shoulder, add a `kind`
   or a `capacity`."]
- [kind_unused, {},
   "All lanes are closed, so the `kind` changes nothing. Add `lanes_closed: 1` to close one, or 0 for the shoulder."]
- [incident_skipped, {}, "All of its time is in the hour that the clocks skip, so it was left out."]
- [incident_outside, {is_after: false, run_date: null}, "The time is before the run, so it was left out."]
- [incident_outside, {is_after: true, run_date: '2024-03-17'},
   "The time is after the run, so it was left out. The run begins on 2024-03-17."]
- [incident_begins_early, {lost_s: 600, again_s: null},
   "The `from` is before the run, so it holds from the start, and its first 10 min went unsimulated. Let the run begin
   before it to see all that it does."]
- [incident_begins_early, {lost_s: 7200, again_s: 0},
   "The `from` is before the run, so it holds from the start, and its first 2 h went unsimulated. It was taken on the
   day before, and does not begin again at 00:00 within the run. Let the run begin before it to see all that it does."]
- [incident_ends_late, {key: until, lost_s: 90},
   "The `until` is after the run's end, so its last 90 s went unsimulated. Let the run last longer to see all that it
   does."]
- [incident_ends_late, {key: duration, lost_s: 25200},
   "The `duration` reaches past the run's end, so its last 7 h went unsimulated. Let the run last longer to see all that
   it does."]
- [not_utf8, {file: a.csv}, "'a.csv' is not UTF-8, and was read as Windows-1252."]
- [own_time_step, {step_s: 1.2, veh_h: 3000.0},
   "The time step of 1.2 s is also the drivers' reaction time, so it changes the road's capacity: at most 3,000 veh/h
   can leave a jam, against 3,600 with the usual step of 1 s."]
- [usual_length, {name: car, metres: 7.5}, "The kind 'car' has no `length`, so 7.5 m was taken."]
- [no_share, {name: lorry}, "The kind 'lorry' has a share of 0, so it was left out."]
- [usual_p_rest, {rule: vdr, p_rest: 0.75}, "The rule vdr has no `slowdown_at_rest`, so 0.75 was taken."]
- [demand_factor, {factor: 1.1}, "All demand is 1.1 times what is listed or counted (`demand_factor`)."]
- [run_begins, {clock_s: 21600}, "The run begins at 06:00, the first `from` of the demand."]
- [demand_begins_late, {time_s: 600}, "There is no demand before 10 min, the first `from`."]
- [entry_after_run, {key: demand, entry: 4}, "The run ends before entry 4 of `demand` begins."]
- [exit_begins_late, {time_s: 600}, "Nobody leaves in the run's first 10 min, before the first `from`."]
- [meter_begins_late, {time_s: 3600}, "The meter is off in the run's first 1 h, before its first `from`."]
- [alinea_unused, {}, "The keys under `alinea` have no effect without `meter: alinea`."]
- [alinea_target, {target: 0.125, veh_km: 16.7, is_at_merge: true, at: [{code: place, kind: ramp, names: [R]}]},
   "At ramp 'R', ALINEA has no `target`. In the automaton it aims for an occupancy of 12.5% (17 veh/km a lane), the
   lowest at which this merge passes most. Each fluid aims for its own critical density."]
- [alinea_target, {target: 0.15, veh_km: 20.0, is_at_merge: false},
   "ALINEA has no `target`. In the automaton it aims for an occupancy of 15.0% (20 veh/km a lane), at which a ring of
   the road there carries most. Each fluid aims for its own critical density."]
- [kind_taken, {kind: works},
   "The closure has no `kind`, and a `length`, so it was taken as works. With `kind: lanes-only`, only its lanes are
   lost."]
- [kind_taken, {kind: accident},
   "The closure has no `kind`, and no `length`, so it was taken as an accident. With `kind: lanes-only`, only its lanes
   are lost."]
- [discharge_matched, &rating {given: 'kind: works', share: null, veh_h: 1604.6, is_signal: false, headway_s: 0,
   dawdling: 1, close_up: false, reached_veh_h: 1598.2, published_veh_h: null},
   "`kind: works` became 1,605 veh/h in each open lane. Drivers were set to drive as elsewhere. Their queue then
   discharges 1,598 veh/h a lane."]
- [discharge_matched, {<<: *rating, given: 'kind: accident', share: 0.49, headway_s: 2.125, dawdling: 0.8,
   close_up: true, published_veh_h: 1900.0, at: [{code: place, kind: incident, names: [Crash]}]},
   "At incident 'Crash', `kind: accident` became 49% of the road's capacity, or 1,605 veh/h in each open lane. Drivers
   were set to pass it at a mean headway of at least 2.12 s, and to dawdle 20% less often around it, and to close up
   there as under the rule stca. Their queue then discharges 1,598 veh/h a lane. The published 1,900 veh/h is more than
   these lanes carry."]
- [discharge_matched, {<<: *rating, given: 'saturation_flow: 1605 veh/h', is_signal: true, dawdling: 0},
   "`saturation_flow: 1605 veh/h` became 1,605 veh/h of green in each lane. Drivers were set to not dawdle around it.
   Their queue then discharges 1,598 veh/h a lane."]
- [discharge_doubtful, {<<: *rating, dawdling: 1.5, doubts: [{code: nearest_flow, veh_h: 1700.0}, {code: less_at_first,
   veh_h: 1400.0}, {code: nothing_nearer}, {code: no_room_to_merge}, {code: more_than_a_lane, veh_h: 1500.0}]},
   "`kind: works` became 1,605 veh/h in each open lane. Drivers were set to dawdle 50% more often around it. Their queue
   then discharges 1,598 veh/h a lane. That is the nearest that they can come to the 1,700 veh/h that it asks for. While
   a queue first grows, they pass only 1,400. No behaviour was found that comes nearer. So near the entry, they have no
   room to merge, and may pass less. Lengthen the road before it. That is more than the 1,500 veh/h of a lane of this
   road."]

# Rounding
- [rounded, {key: length, given: 100 m, whole: 13, size: 97.5, unit: m, at: [{code: segment, name: A}]},
   "In segment 'A', the length of 100 m became 13 cells, 97.5 m."]
- [rounded, {key: length, given: 9 m, whole: 1, size: 7.5, unit: m, at: [{code: kind, name: van}]},
   "For 'van', the length of 9 m became 1 cell, 7.5 m."]
- [rounded, {key: period, given: 45 s, whole: 23, size: 46.0, unit: s}, "The period of 45 s became 23 steps, 46 s."]
- [position_rounded, {given: 100 m, cell: 13, metres: 97.5}, "The position 100 m became cell 13, 97.5 m."]
- [times_rounded, {first: 857, last: 1714}, "The times were rounded to whole steps, 857 and 1,714."]
- [kept_on_its_lanes, {from_m: 2992.5, to_m: 3000.0},
   "Rounding would put it on a segment with other lanes, so it lies from 2,992.5 m to 3,000 m."]
- [stops_at_the_end, {metres: 97.5}, "The stretch stops at the road's end, after 97.5 m."]

# Clock times
- [offset_ignored, {clock_s: 18000}, "The UTC offset after 05:00 was ignored, as the counts have none."]
- [time_repeated, {clock_s: 9000, offsets_s: [7200, 3600]},
   "02:30 comes twice as the clocks go back. It was taken as 02:30+02:00, and not 02:30+01:00."]
- [time_skipped, {clock_s: 9000, taken_s: 10800},
   "02:30 does not exist as the clocks go forward. It was taken as 03:00."]
- [another_day, {begin: '2024-06-04 00:00'},
   "The counts are of another day than the road's; the run begins at their 2024-06-04 00:00."]
- [one_clock_changes, {moved_s: 3600, time: '03:00'},
   "The clocks change in only one of the run and the counts. To keep their times of day together, 1 h of the counts is
   left out at 03:00."]
- [one_clock_changes, {moved_s: -3600, time: '02:00'},
   "The clocks change in only one of the run and the counts. To keep their times of day together, 1 h of the counts is
   used twice at 02:00."]
- [offsets_differ, {counts_s: -18000, run_s: 3600},
   "The counts are at UTC-05:00 and the run at UTC+01:00. As their dates differ, they were aligned by the time of day as
   written."]
- [offsets_allowed_for, {counts_s: 0, run_s: 7200},
   "The counts are at UTC+00:00 and the run at UTC+02:00, which was allowed for."]
- [utc_and_local, {counts_are_utc: true},
   "These counts are in UTC, and the run has no UTC offset. Both were taken to go by the same clock."]
- [utc_and_local, {counts_are_utc: false},
   "The run is in UTC, and these counts have no UTC offset. Both were taken to go by the same clock."]
- [offsets_unused, {name: utc_offset, times: [time]},
   "The UTC offsets in 'utc_offset' change, and were not used. If the times are local, add `time: [time, utc_offset]`."]
- [zone_of_counts, {offset_s: 3600}, "Clock times go by the counts, which begin at UTC+01:00."]
- [clocks_change, {forward: true, before_s: 7200, after: '03:00', time_s: 7200},
   "The clocks go forward from 02:00 to 03:00, 2 h into the run."]
- [clocks_change, {forward: false, before_s: 10800, after: '02:00+01:00', time_s: 10800},
   "The clocks go back from 03:00 to 02:00+01:00, 3 h into the run."]
- [day_taken, {clock_s: 79200, time_s: -21600}, "22:00 was taken as 6 h before the run's start."]
- [day_taken, {clock_s: 18000, time_s: 39600}, "05:00 was taken as 11 h after the run's start."]
- [daily_schedule, {key: meter, clock_s: 32400, repeats: null},
   "The `meter` was taken as a daily schedule, so its entry from 09:00 holds at the run's start."]
- [daily_schedule, {key: demand, clock_s: 32400, repeats: true},
   "The `demand` was taken as a daily schedule, so its entry from 09:00 holds at the run's start. It repeats every
   day."]
- [daily_schedule, {key: demand, clock_s: 32400, repeats: false},
   "The `demand` was taken as a daily schedule, so its entry from 09:00 holds at the run's start. It does not repeat, as
   the road's `demand` does not. For more, add entries such as `day 2 07:00`."]
- [counts_begin_with_run, {clock_s: 21600}, "The counts have no time of day, so they begin with the run at 06:00."]
- [times_begin_with_run, {clock_s: 21600}, "The times have no clock, so they count from the run's start at 06:00."]

# Count files
- [header_as_counts, {line: 1}, "Line 1 was read as counts. If it is a header, put a letter in each name."]
- [column_by_place, {key: flow, number: '3', name: '401'}, "In `flow`, 3 was taken as the place of column '401'."]
- [headings_repeat, {name: '00:00'},
   "The same headings come again, and were read as later times. If they are those of another direction or lane, put a
   word before each, as in 'NB 00:00' and 'SB 00:00'."]
- [first_series, {spans: ['N 00:00 to N 23:00', 'S 00:00 to S 23:00'], name: 'S 00:00'},
   "Only the first of 2 series of columns was read: 'N 00:00 to N 23:00', 'S 00:00 to S 23:00'. Choose one by its first
   column, as in `flow: 'S 00:00'`, or list several to add them."]
- [all_intervals_read, {},
   "`flow` names only some of the intervals, and all were read. Choose with `from` and `until`."]
- [places_mixed, {advice: {code: rows_differ, labels: [[site, ['1', '2']], [dir, [N, S]]], where: [[site, ['1']], [dir,
   [N, S]]]}},
   "Rows from several places were taken together. The rows differ in 'site' ('1', '2') and 'dir' ('N', 'S'). Choose
   among them, as in `where: {site: 1, dir: [N, S]}`; a list of values adds them up."]
- [blank_line, {line: 4},
   "Line 4 holds no row, and was given no time. If a count is missing there, all later ones come too early: write NA in
   its place."]
- [identifier_as_count, {name: TKNR},
   "Column 'TKNR' was taken for the count as the only one left, but it looks like an identifier. Name the count with
   `flow`, or add `rows: vehicles` if rows are vehicles."]
- [outages_filled, {filled: 2, intervals: 7, seconds: 1800, vehicles: 70.0, share: 0.25, is_demand: true},
   "Outages were filled in by interpolation: 2 of 7 intervals, 30 min in all, with 70 vehicles (25.0% of the demand)."]
- [outages_filled, {filled: 1, intervals: 1440, seconds: 60, vehicles: 9.26, share: 0.001, is_demand: false},
   "Outages were filled in by interpolation: 1 of 1,440 intervals, 1 min in all, with 9.3 vehicles (0.1% of the
   total)."]
- [pauses_filled, {seconds: 1200, vehicles: 33.33},
   "Outages were filled in by interpolation: 20 min in all, with 33.3 vehicles."]
- [window_too_wide, {first: '06:10', last: '06:50'},
   "The window reaches well beyond the rows: the first vehicle passes at 06:10 and the last at 06:50."]
- [impossible_flow, {veh_h: 36000, lanes: null},
   "The counts reach 36,000 veh/h, which is far more than any road carries. Check the period and the unit that the notes
   give, and that `flow` names a column of counts."]
- [impossible_flow, {veh_h: 7800, lanes: 1},
   "The counts reach 7,800 veh/h, which is far more than a lane carries. Check the period and the unit that the notes
   give, and that `flow` names a column of counts."]
- [impossible_flow, {veh_h: 15000, lanes: 2},
   "The counts reach 15,000 veh/h, which is far more than 2 lanes carry. Check the period and the unit that the notes
   give, and that `flow` names a column of counts."]
- [doubtful_period, {seconds: 7200, doubt: {code: taken_for_the_hour, name: '2'}},
   "The times were read as 2 h from first to last, as '2' was taken for the hour. Check `time` and `time_unit`."]
- [doubtful_period, {seconds: 212400, doubt: {code: dates_disagree, names: [date], days: 1}},
   "The times were read as 59 h from first to last, but the dates in 'date' cover 1 day. Check `time` and `time_unit`."]
- [doubtful_period, {seconds: 660, doubt: {code: clocks_disagree, name: stamp, seconds: 3300}},
   "The times were read as 11 min from first to last, but those in 'stamp' cover 55 min. Check `time` and `time_unit`."]
- [times_in_no_order, {},
   "The numbers were taken for the times of vehicles, but are in no order. If they are counts, add `time: none`, their
   `unit` and their spacing, as in `time_unit: 1 min`."]
- [day_not_filled, {periods: 96, spacing_s: 300, seconds: 28800},
   "The 96 intervals of a day were read as 5 min each, and so cover 8 h. If they fill the day, set `time_unit: 15
   min`."]
- [daily_rows, {},
   "The rows are a day apart or more, so each count is spread evenly over all that time, with no peak. If the file has a
   time of day, name its column with `time`."]
- [counts_repeat, {period_s: 86400, after_s: 21600}, "The counts last 24 h, and begin again after 6 h of the run."]
- [repeats_adrift, {period_s: 7200, after_s: 7200},
   "The counts last 2 h, and begin again after 2 h of the run, at another time of day than their own."]
- [speeds_empty, {}, "No speeds were found, as their column holds none in the run. Check `speed`."]
- [speed_guessed, {name: mean speed, others: [speed]},
   "'mean speed' was taken for the speed, not 'speed'. Name it with `speed`."]
- [several_speeds, {columns: {code: candidates, columns: [[v1, ['90'], false, null], [v2, [], false, null]], more: 0},
    at: [{code: place, kind: detector, names: [A, B]}]},
   "At detectors 'A', 'B', no speeds were read, as several columns could hold them: 'v1' (90), 'v2' (empty). Name one
   with the key `speed`, or one for each column of `flow`."]
- [candidates, {columns: [[north, ['9', '10', '8'], true, 1250.5]], more: 2},
   "'north' (9, 10, 8, …; total 1,250.5) and 2 more"]
- [speeds_unnamed, {names: [vmed]},
   "No speeds were found. If 'vmed' holds them, name it with the key `speed`, and give its `speed_unit`. Otherwise write
   `speed: none`."]
- [speeds_unnamed, {names: [vmed, v85]},
   "No speeds were found. If one of 'vmed', 'v85' holds them, name it with the key `speed`, and give its `speed_unit`.
   Otherwise write `speed: none`."]
- [source, {is_observed: false, file: a.csv, times: [time], counts: [cars, vans], period_s: 300},
   "Demand is read from 'a.csv': times from 'time', and counts from 'cars' + 'vans' as vehicles per 5 min."]
- [source, {is_observed: false, file: a.csv, times: [date, null], counts: [n], period_s: null},
   "Demand is read from 'a.csv': times from 'date' and the headings, and counts from 'n' as vehicles per row."]
- [source, {is_observed: true, file: a.csv, times: [time], counts: [], period_s: null},
   "Observations are read from 'a.csv': times from 'time'."]
- [sheet_taken, {name: Counts}, "The counts are on sheet 'Counts'."]
- [rows_kept, {rows: 2880, kept: 1440, condition: site 42}, "Of 2,880 rows, the 1,440 with site 42 were kept."]
- [lines_skipped, {line: 9, texts: [Total, Mean]}, "Lines with no time were skipped, from line 9: 'Total', 'Mean'."]
- [columns_unused, {names: ['% Observed']}, "The column '% Observed' was not used."]
- [columns_unused, {names: [site, speed]}, "The columns 'site', 'speed' were not used."]
- [first_rows, {file: ramp.csv, rows: [[2], [3]], at: [{code: place, kind: ramp, names: [North]}]},
   "At ramp 'North', the first rows used from 'ramp.csv' were understood so:"]
- [wide_table, {columns: 24, span: H0 to H23, each: hour}, "The 24 columns 'H0 to H23' each hold one hour."]
- [times_as_seconds, {name: t}, "The times in 't' have no unit, and were read as seconds (see `time_unit`)."]
- [time_parts, {parts: [[hh, hour], [mm, minute]]},
   "The parts of the time were taken so: 'hh' the hour, 'mm' the minute."]
- [rows_follow, {seconds: 120}, "The rows have no time, and were taken to follow each other every 2 min."]
- [time_unit_taken, {name: period, seconds: 900}, "One unit of 'period' was taken as 15 min."]
- [time_unit_unused, {}, "The times are not plain numbers, so `time_unit` was not needed."]
- [date_order, {order: day first, both_fit: true}, "Dates were read day first; the other order gives the same demand."]
- [date_order, {order: month first, both_fit: false}, "Dates were read month first; the other order does not fit."]
- [times_are_starts, {reason: none},
   "Each time was taken as the start of its interval, since nothing says otherwise (`stamps: end` would)."]
- [times_are_starts, {reason: stated}, "Each time was taken as the start of its interval, as `stamps` says."]
- [times_are_starts, {reason: header, name: start},
   "Each time was taken as the start of its interval, as the header 'start' says."]
- [times_are_ends, &first {reason: title, begin: '00:00', end: '00:15'},
   "Each time was taken as the end of its interval, as the title says. The first is from 00:00 to 00:15."]
- [times_are_ends, {<<: *first, reason: last_minute, clock_s: 840},
   "Each time was taken as the end of its interval, because times such as 00:14 lie just before a round one. The first
   is from 00:00 to 00:15."]
- [times_are_ends, {<<: *first, reason: midnight},
   "Each time was taken as the end of its interval, because the times run from one interval after midnight up to
   midnight. The first is from 00:00 to 00:15."]
- [times_are_ends, {<<: *first, reason: '24:00'},
   "Each time was taken as the end of its interval, because the day's times run up to 24:00 and have no 00:00. The first
   is from 00:00 to 00:15."]
- [times_are_ends, {<<: *first, reason: numbered},
   "Each time was taken as the end of its interval, because the periods are numbered from 1. The first is from 00:00 to
   00:15."]
- [both_ends_read, {names: [from, to]}, "Each interval's start and end were both read from 'from' and 'to'."]
- [both_ends_read, {names: []}, "Each interval's start and end were both read from the file."]
- [intervals_read, &rows {rows: 3, is_wide: false, length_s: 300, is_uneven: false, vehicles: 60.0, begin: '06:00',
   end: '06:15', share: 1},
   "3 rows, 5 min apart, give 60 vehicles from 06:00 to 06:15."]
- [intervals_read, {<<: *rows, is_wide: true, is_uneven: true, share: 0.125},
   "3 intervals, mostly 5 min apart, give 60 vehicles from 06:00 to 06:15, at a share of 12.5%."]
- [intervals_read, {<<: *rows, rows: 1, length_s: 900}, "1 row of 15 min gives 60 vehicles from 06:00 to 06:15."]
- [vehicles_read, {rows: 1, vehicles: 1.0, begin: '06:00', end: '06:15', share: 1},
   "1 row gives 1 vehicle from 06:00 to 06:15."]
- [vehicles_read, {rows: 1200, vehicles: 1200.0, begin: '06:00', end: '07:00', share: 1},
   "1,200 rows, one for each vehicle, give 1,200 vehicles from 06:00 to 07:00."]
- [series_added, {series: 2}, "The 2 series of counts that `where` lists were added up."]
- [rows_sorted, {}, "The rows were sorted by time."]
- [rows_repeated, {dropped: 1200}, "Repeated rows were counted once (1,200 dropped)."]
- [decimal_mark, {example: '1,500', mark: comma}, "Counts such as '1,500' were read with a decimal comma."]
- [counts_cut, {end: '09:00'}, "The counts go on to 09:00, but `duration` ends the run earlier."]
- [counts_end_early, {rest_s: 600}, "The run goes on for 10 min after the counts end, with no demand (see `repeat`)."]
- [speeds_read, {names: [v], units: [mph], weights: [q]}, "Speeds are read from 'v' in mph."]
- [speeds_read, {names: [v1, v2], units: [km/h, mph], weights: [q1, q2]},
   "Speeds are read from 'v1' and 'v2' in km/h and mph, weighted by 'q1', 'q2'."]
- [no_speeds, {}, "No speeds were found in the file."]

# Real detectors
- [ends_doubted, {doubt: {code: leave_early}},
   "`ends` says closed, but vehicles leave before any could have arrived from the first detector. Check the counts, or
   remove the key."]
- [ends_doubted, {doubt: {code: last_begins_late, time: '06:02'}},
   "`ends` says closed, but the last detector begins only at 06:02. Check the counts, or remove the key."]
- [ends_doubted, {doubt: {code: last_ahead}},
   "`ends` says closed, but the last detector counts vehicles that the first has not yet counted. Check the counts, or
   remove the key."]
- [ends_doubted, {doubt: {code: last_short, vehicles: 1200.4}},
   "`ends` says closed, but the last detector is 1,200 vehicles short, more than can be on the road. Check the counts,
   or remove the key."]
- [ends_doubted, {doubt: {code: last_drifts, share: 0.042}},
   "`ends` says closed, but the last detector falls steadily behind the first, by 4.2%. Check the counts, or remove the
   key."]
- [never_filled, {seconds: 200.0}, "The run ends before the models' road has filled, after 200 s. Lengthen it."]
- [large_miscount, {share: 0.333},
   "The last detector's count had to be corrected by +33% in a queue, which is more than detectors miscount. Look for a
   ramp or a bottleneck between the ends that the road file lacks."]
- [stuck, {name: B, how: silent, begin: '07:00', end: '07:10', times: 1, seconds: 600},
   "Detector 'B' seems stuck: it counted nobody from 07:00 to 07:10, unlike its neighbour. That time is not scored.
   Check the file, or choose another `from` and `until`."]
- [stuck, {name: B, how: speed, begin: '07:00', end: '07:10', times: 2, seconds: 900},
   "Detector 'B' seems stuck: it gave the same speed from 07:00 to 07:10, unlike its neighbour. It was stuck 2 times, 15
   min in all. That time is not scored. Check the file, or choose another `from` and `until`."]
- [detectors_disagree, &pair {names: [A, B], period: ['06:00', '09:00'], counts: [4000.0, 2800.0], with_ramps: null,
   is_whole: true, doubted: []},
   "Detectors 'A' and 'B' disagree: from 06:00 to 09:00 the first counts 4,000 vehicles, and the second 2,800. They
   differ by 1,200, though the road starts and ends empty. Look for a ramp or a lane that is missing, or leave out the
   faulty detector."]
- [detectors_disagree, {<<: *pair, with_ramps: 3600.0, is_whole: false, doubted: [A, B]},
   "Detectors 'A' and 'B' disagree: from 06:00 to 09:00 the first counts 4,000 vehicles, which the ramps make 3,600, and
   the second 2,800. They differ by 800, more than the road between them can hold. The time in which 'A' or 'B' was
   stuck or filled in may explain that."]
- [detector_misses, {name: C, part: first, seconds: 120, is_exit: true},
   "Detector 'C' misses the run's first 2 min, in which the exit is free."]
- [detector_misses, {name: B, part: last, seconds: 600, is_exit: false},
   "Detector 'B' misses the run's last 10 min, which is not scored there."]
- [detector_renamed, {name: all, scored_as: all 2},
   "The table 'validation' uses the name 'all' for all detectors together, so there and in 'observed' your detector of
   that name is called 'all 2'."]
- [road_cut, {from_m: 1500.0, to_m: 4500.0, written_m: 5495.0},
   "The road was cut to the stretch between its end detectors, from 1,500 m to 4,500 m of its 5,495 m. Positions in the
   results count from the first of them."]
- [left_out, {}, "The position is not between the end detectors, so it was left out."]
- [start_unused, {}, "Detectors drive the ends and fill the road, so `start` has no effect."]
- [arrivals_unused, {}, "Vehicles arrive as the first detector counted them, so `arrivals` has no effect."]
- [ends_free, {start: loaded}, "The road file gives the demand. The road starts loaded, and its exit is free."]
- [ends_driven, {names: [A, B]}, "Detector 'A' gives the demand, and 'B' holds back the exit."]
- [ends_closed, {is_stated: true},
   "The counts were taken to add up and the road to start empty, as `ends` says. So no vehicle leaves before the last
   detector counted it."]
- [ends_closed, {is_stated: false},
   "The counts were taken to add up and the road to start empty, as nothing speaks against it (see `ends`). So no
   vehicle leaves before the last detector counted it."]
- [ends_drift, {doubt: null, slow_km_h: null, was_stuck: false, held_s: 0},
   "The counts were taken to drift or the road not to start empty, as `ends` says. So the exit is held to the last
   detector's count only in a queue, while the two ends' counts show one: never."]
- [ends_drift, {doubt: {code: end_doubtful}, slow_km_h: 68.6, was_stuck: true, held_s: 1200},
   "The counts were taken to drift or the road not to start empty, because an end detector was stuck or has gaps (see
   `ends`). So the exit is held to the last detector's count only in a queue, while speeds below 69 km/h show one there
   and its count is neither stuck nor filled in: 20 min in all."]
- [ends_begin_queued, {},
   "That count is corrected in the first queue for drift and for those who were on the road together, as the run begins
   in that queue. An earlier start would tell the two apart."]
- [ends_corrected, {least: -0.048, most: 0.053, later: false},
   "That count is corrected by -4.8% to +5.3% of itself in queues, to agree with the first whenever the whole road flows
   freely."]
- [ends_corrected, {least: -0.0001, most: 0.0001, later: true},
   "That count is corrected by +0.0% of itself in later queues, to agree with the first whenever the whole road flows
   freely."]
- [ends_uncorrected, {after: null},
   "That count is not corrected for drift, as both ends are not seen to flow freely after the queue. A longer run would
   allow it."]
- [ends_uncorrected, {after: '07:30'},
   "That count is not corrected further after 07:30, as both ends are not seen to flow freely after the queue. A longer
   run would allow it."]
- [ends_settle, {time: '06:03'}, "The models start empty, so they can be compared from 06:03 on."]
- [ends_free_speed, {changes: [['19:00', 0.67], ['22:00', 1]]},
   "Light traffic at the end detectors changes its speed, so the free speed follows it (see `free_speed`). The road's
   limits give the highest, and it is 67% of that from 19:00, 100% from 22:00. The time that this costs counts as delay."]
- [ends_queued, {seconds: 900, slow_km_h: 68.6},
   "For 15 min in all, the first detector's speed is below 69 km/h. A queue then reaches past it, so as much enters as
   the road takes."]

# The models on a road
- [overload, {lanes: 1, veh_h: 3000.0, capacity_veh_h: 2100.4, seconds: 750, is_stated: false},
   "Demand exceeds what one lane can take in: up to 3,000 veh/h against a capacity of 2,100 veh/h, for 12.5 min in all.
   What cannot enter waits outside the road. If the counts cover more lanes, give the road as many `lanes`, or give its
   part as the demand's `share`."]
- [overload, {lanes: 2, veh_h: 5000.0, capacity_veh_h: 4200.0, seconds: 600, is_stated: true},
   "Demand exceeds what 2 lanes can take in: up to 5,000 veh/h against a capacity of 4,200 veh/h, for 10.0 min in all.
   What cannot enter waits outside the road. To see that queue, put the approach in front of the segment that has the
   `capacity`."]
- [overload_taken_in, {veh_h: 2500.0, capacity_veh_h: 2400.0},
   "Demand reaches 2,500 veh/h, above the 2,400 that a ring of this road carries. The automaton takes it in all the
   same, because vehicles enter evenly spaced at the limit, and such traffic can last until something disturbs it. Do
   not count on that flow."]
- [lattice_changes_capacity, {cell_m: 5.0, step_s: 1.2, name: A, veh_h: 1900.0, usual_veh_h: 2400.0},
   "The cell and the time step change the capacity. With 5 m and 1.2 s, segment 'A' carries 1,900 veh/h; with the usual
   7.5 m and 1 s it would carry 2,400. Give the `capacity` that you mean."]
- [platoons, {names: [A]},
   "Nobody can overtake in segment 'A', so the LWR models move there at the slowest kind's speed. They overstate the
   delay on a short or quiet stretch, where many never catch up with that kind."]
- [platoons, {names: [A, B, C, D]},
   "Nobody can overtake in segments 'A', 'B', 'C' and others, so the LWR models move there at the slowest kind's speed.
   They overstate the delay on a short or quiet stretch, where many never catch up with that kind."]
- [frozen, {at: [{code: driving, v_max: 3.7037, driver: p = 1}]},
   "At v_max = 3.7 (p = 1), traffic freezes: a ring that starts at rest carries nothing in the long run. Its capacity is
   0, so the LWR models that are calibrated on it let nothing through."]
- [freezes, {veh_km: 66.7},
   "Traffic freezes from 67 veh/km a lane on. The LWR models' curve is made concave, so it goes on flowing there."]
- [unsettled, {low: 0.0321, high: 0.875, steps: 13000},
   "The cluster's flow had not settled after 13,000 steps from 0.032 to 0.875 vehicles/cell, so trust only a ring's
   measurement there. This happens where traffic keeps cycling, or parts into lasting jams and free flow, as under a rule
   with two branches or a high speed limit."]
- [two_branches, {low: 12, high: 20, even: 2600.0, jam: 1500.0, used: 1600.0, is_drop: true},
   "The diagram has two branches from 12 to 20 veh/km a lane. A lane that starts evenly spaced carries up to 2,600
   veh/h, and one that starts in a jam 1,500. The LWR models use the curve of a ring that starts at rest on random
   cells, which is near the jam branch (1,600 veh/h). One curve cannot hold such a capacity drop, so they may show a
   queue where smooth traffic would still get through."]
- [two_branches, {low: 20, high: 20, even: 2600.0, jam: 1500.0, used: 2500.0, is_drop: false},
   "The diagram has two branches near 20 veh/km a lane. A lane that starts evenly spaced carries up to 2,600 veh/h, and
   one that starts in a jam 1,500. The LWR models use the curve of a ring that starts at rest on random cells, which is
   near the even branch (2,500 veh/h). One curve cannot hold both, so they may misjudge what gets through."]
- [hill, {name: B},
   "Do not trust lwr_kpz on the queue before segment 'B', which is a bottleneck by its slowdown and not by its speed
   limit. Fast traffic survives there above capacity for a random time, which no LWR model follows."]
- [discharges_otherwise, {names: [B, C], models: [lwr, lwr_triangle]},
   "A queue before 'B', 'C' discharges otherwise than a ring does. Do not trust the delay of lwr, lwr_triangle there,
   for which a ring's diagram holds everywhere."]
- [breaks_down_by_chance, {names: [B]},
   "Demand at 'B' peaks above what a queue discharges there, but below a ring's capacity. The automaton then breaks down
   after a random time, and lwr_kpz at once, which overstates the delay."]
- [trajectories_thinned, {rows: 30000000, most: 5000000, seconds: 6.0},
   "The trajectories would have 30,000,000 rows, over the limit of 5,000,000, so they hold each vehicle only every 6 s.
   Shorten the road or the run to have every step."]
- [too_long_for_excel, {name: counts, rows: 3000000, most: 1048575},
   "The table counts has 3,000,000 rows, and a sheet holds only 1,048,575, so the workbook leaves it out. Read
   counts.parquet, or run again with --format csv."]

# Fits
- [no_congestion, {},
   "The observations show no congestion. They can give the free speed, but they cannot tell capacity and jam density,
   and so cannot tell the cell, the step and the slowdown apart. Fit on a time with a queue."]
- [left_open, {name: capacity, segments: [A, B], low: 1800.0, high: 2400.0, unit: veh/h},
   "The data cannot tell the capacity of A, B: 1,800 to 2,400 veh/h fit as well."]
- [left_open, {name: jam density, segments: [], low: 100.0, high: 160.0, unit: veh/km},
   "The data cannot tell the jam density: 100 to 160 veh/km fit as well."]
- [settings_open, {names: [v_max, p]},
   "The data cannot tell apart settings that differ widely in v_max, p. Use the fitted values together, and read nothing
   into one of them alone."]
- [search_ended, {name: p, value: 0.9}, "p ended at 0.9, a bound of the search. Check the positions, lanes and units."]
- [on_a_bound, {model: stca, name: wave_speed, value: 31.26, unit: km/h, is_beyond: true, side: upper, bound: 30.0},
   "The automaton's wave speed, 31.3 km/h, lies beyond its upper bound of 30. The search found no way to keep to it,
   given the rest and what is held. Check the lanes, positions and units, or widen the `bounds` of wave_speed."]
- [on_a_bound, {model: triangle, name: capacity, value: 1200.4, unit: veh/h, is_beyond: false, side: lower,
   bound: 1200.0},
   "The fitted triangle's capacity, 1,200 veh/h, ended on its lower bound of 1,200. The data ask for a value beyond it,
   or cannot tell it. Check the lanes, positions and units, or widen the `bounds` of capacity."]
- [check_seen, {share: 1.0},
   "The check's observations are among those of the fit, so they test nothing. Give the check another time or stretch."]
- [check_seen, {share: 0.001},
   "1% of the check's observations are among those of the fit, so they test nothing. Give the check another time or
   stretch."]
- [own_pace, {pace: 1.08},
   "Its end detectors show free traffic that is 8% faster than the fitted drivers would be at its limits."]
- [own_pace, {pace: 0.9},
   "Its end detectors show free traffic that is 10% slower than the fitted drivers would be at its limits."]
- [pace_held, {}, "As v_max is held, the automaton does not follow that."]
- [check_driven, {km_h: 110.2, fitted_km_h: 101.7, veh_h: 2050.0},
   "It is driven at a free speed of 110 km/h, where the fitted road has 102. A lane's capacity is then 2,050 veh/h."]
- [nothing_nearer, {at: [{code: fitted}, {code: place, kind: signal, names: [S]}]},
   "With the fitted drivers: At signal 'S', no behaviour was found that comes nearer."]
- [rows_sorted, {at: [{code: road, name: Ring road}]}, "Ring road: The rows were sorted by time."]

# Sweeps and folders
- [rows_sorted, {at: [{code: variant, name: lanes = 2, more: 0}]}, "In lanes = 2: The rows were sorted by time."]
- [rows_sorted, {at: [{code: variant, name: lanes = 2, more: 3}]},
   "In lanes = 2, and likewise in 3 more: The rows were sorted by time."]
- [value_repeated, {}, "A value is given more than once. The answer and the report show each variant only once."]
- [same_road, {names: [at = 1001 m, at = 1000 m], more: 0},
   "The variant at = 1001 m is the same road as at = 1000 m. Either the values round to the same cells and steps, or
   they have no effect within this run."]
- [same_road, {names: [at = 1001 m, at = 1000 m], more: 2},
   "The variant at = 1001 m is the same road as at = 1000 m, and 2 more repeat another. Either the values round to the
   same cells and steps, or they have no effect within this run."]
- [until_kept, {name: Works, shortest_s: 3600, longest_s: 10800},
   "The incident Works keeps its `until`, so it lasts from 1 h to 3 h, and a shorter one has less delay. To move all of
   it, give it a `duration` instead."]
- [incident_unreached, {variant: from = 0 s, more: 0, name: Works, lost_s: 120},
   "In from = 0 s, the incident Works has too little delay. The road starts empty, so no traffic reaches it in its first
   2 min. Let it start loaded."]
- [incident_unreached, {variant: from = 0 s, more: 2, name: Works, lost_s: 130},
   "In from = 0 s and 2 more, the incident Works has too little delay. The road starts empty, so no traffic reaches it
   in its first 130 s. Let it start loaded."]
- [files_kept, {folder: out/kept, files: [[a.csv, null], [b.csv, b.2.csv]]},
   "Moved to out/kept: a.csv, b.csv (as b.2.csv). Only results that are known to be unchanged are overwritten."]
- [files_kept, {folder: out/kept, files: [[a, null], [b, null], [c, null], [d, null], [e, null], [f, null]]},
   "Moved to out/kept: a, b, c, d and 2 more. Only results that are known to be unchanged are overwritten."]
