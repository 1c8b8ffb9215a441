# The fleet that the nodes use when fleet_file is not set. Metres, seconds and radians.
format: 1

# Kept round each robot, to walls and to other robots' margins.
safety_margin: 0.05

profiles:
  # For any robot that is not listed below.
  default: {radius: 0.25, speed: 0.5}
  # Without turn_speed, turning takes no time. Without acceleration, speed changes at once.
  # tugger: {radius: 0.4, speed: 1.2, turn_speed: 1.0, acceleration: 0.5, safety_margin: 0.1}

# Each listed robot gets the topics <robot>/trajectory and <robot>/path.
# robots:
#   amr_1: {profile: tugger, speed: 1.0}
