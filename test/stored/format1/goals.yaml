format: 1
frame: map
robots:
  - {name: amr_1, start: [1.0, -1.25, 0.0], goal: [2.0, -1.0, 1.57]}
  - {name: "007", start: [-0.5, -1.0], goal: [0.25, -1.0], profile: tugger}
  - {name: Förder-1, start: [2.5, -1.5], fixed: true}
