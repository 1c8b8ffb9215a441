# The planner's parameters at their defaults. Copy this file, and pass it as params_file.
# The key /** gives the coordinator the same fleet, map rules and masks. Keep it.
/**:
  ros__parameters:
    # The robots' sizes and speeds. Empty is the package's config/fleet.yaml.
    fleet_file: ""
    # A Nav2 map file, so that no map server is needed. A map on the topic replaces it.
    map_file: ""
    # How to subscribe to the map and masks. auto hears latched and volatile publishers. Values:
    # auto, transient_local, volatile, best_effort.
    map_qos: "auto"
    # Map cells of this value or more are walls.
    occupied_threshold: 50
    # Robots may enter unknown cells.
    unknown_is_free: false
    # The topic of a Nav2 keepout mask. If set, nothing is planned until the mask has come.
    keepout_mask_topic: ""
    # The topic of a Nav2 speed mask. If set, nothing is planned until the mask has come.
    speed_mask_topic: ""
    # That mask's limit is base + multiplier * cell.
    speed_mask_base: 100.0
    # See speed_mask_base.
    speed_mask_multiplier: -1.0
    # The unit of that limit: percent of the robot's speed, or metres per second. Values: percent,
    # m/s.
    speed_mask_unit: "percent"
    # The search. Values: auto, lsrp, lsrp-swap, prioritized, ccbs.
    algorithm: "auto"
    # What auto improves. Values: sum_of_costs, makespan.
    objective: "sum_of_costs"
    # Seconds from a request's arrival to its answer.
    time_limit: 10.0
    # Improve for this many rounds instead, so that one seed gives one plan; -1 is off.
    improve_rounds: -1
    # Breaks every tie.
    seed: 0
    # Cores to use; 0 is all.
    threads: 0
    # Requests that may wait behind the one being planned. Any more get BUSY.
    queue_size: 16
    # Save each failed request in this folder, as files that lsrp plan replays. Empty is off.
    failure_folder: ""
    # Publish fleet_plan and the robots' topics. It must be false while a coordinator runs.
    publish_plans: true
    # Publish a trajectory and a path for each robot that the fleet file lists.
    publish_robot_topics: true
    # Configure and activate without a lifecycle manager.
    autostart: true

# The coordinator has its own default for this one.
/**/lsrp_planner:
  ros__parameters:
    # Seconds, within the time limit, that auto spends improving; 0 is off.
    improve_time: 1.0
