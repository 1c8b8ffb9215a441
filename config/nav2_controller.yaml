# Settings that keep a Nav2 robot close to its released route. Put them in place of the same entries
# of the robot's Nav2 parameter file. They are for a profile with speed: 0.5, turn_speed: 1.0 and
# acceleration: 0.6; the comments say what to change for another.
controller_server:
  ros__parameters:
    controller_frequency: 20.0
    controller_plugins: [FollowPath]
    goal_checker_plugins: [general_goal_checker]

    general_goal_checker:
      plugin: nav2_controller::SimpleGoalChecker
      xy_goal_tolerance: 0.03  # below the profile's safety_margin
      yaw_goal_tolerance: 0.08
      stateful: true

    # Pure pursuit stops for an obstacle. MPPI and DWB drive round it, into space that others hold.
    FollowPath:
      plugin: nav2_regulated_pure_pursuit_controller::RegulatedPurePursuitController
      # The profile's speed, since the adapter's speed limits are percentages of it.
      # Lyrical renames desired_linear_vel to max_linear_vel, but where both are given,
      # desired_linear_vel overrides max_linear_vel. Change both, or delete the one that is not yours.
      desired_linear_vel: 0.5
      max_linear_vel: 0.5
      # A short look-ahead cuts bends less. The controller sees obstacles only that far, so above
      # 1.2 m/s raise max_lookahead_dist to half the speed, and see max_decel below.
      use_velocity_scaled_lookahead_dist: true
      lookahead_time: 0.5
      min_lookahead_dist: 0.25
      max_lookahead_dist: 0.6
      # The adapter slows the robot before a bend.
      use_regulated_linear_velocity_scaling: false
      use_cost_regulated_linear_velocity_scaling: false
      # speed^2 / (2 * acceleration) + 0.15 * speed, so that the robot stops in time even if the
      # adapter dies. The local costmap must be more than twice as wide.
      approach_velocity_scaling_dist: 0.29
      min_approach_linear_velocity: 0.15
      use_rotate_to_heading: true
      rotate_to_heading_angular_vel: 1.0  # the profile's turn_speed
      rotate_to_heading_min_angle: 0.785
      max_angular_accel: 3.2
      allow_reversing: false
      use_collision_detection: true

velocity_smoother:
  ros__parameters:
    # The profile's speed, turn_speed and acceleration.
    max_velocity: [0.5, 0.0, 1.0]
    min_velocity: [-0.5, 0.0, -1.0]
    max_accel: [0.6, 0.0, 3.2]
    # Not the profile's acceleration: this is how hard the robot brakes for an obstacle, which it sees
    # only half a second ahead. Keep it at 2.5 or at twice the speed, whichever is more. A robot that
    # cannot brake that hard needs a lower speed.
    max_decel: [-2.5, 0.0, -3.2]
