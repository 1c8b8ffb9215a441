format: 1
safety_margin: 0.02
profiles:
  default: {radius: 0.25, speed: 0.5}
  tugger: {radius: 0.4, speed: 1.2, turn_speed: 1.0}
robots:
  amr_1: {profile: tugger, speed: 1.0}
  amr_2: {edge_duration: 2.0}
  Förder-1: {profile: tugger, radius: 0.3, turn_speed: null}
zones:
  - name: ramp
    polygon: [[0, -2], [1, -2], [1, -1]]
    speed_limit: 0.3
    one_way: 1.5
    profiles: [tugger]
  - polygon: [[2, -2], [3, -2], [3, -1.5]]
    keep_out: true
passages:
  - {robot: amr_1, from: [0, -1], to: [1, -1], seconds: 12}
keepout_mask: keepout.yaml
speed_mask: {file: speed.yaml, base: 0.1, multiplier: 0.01, unit: m/s}
