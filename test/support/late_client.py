"""A program that calls a node which has not yet discovered the way back to it.

It throttles its own announcements, and has many subscriptions to announce before that for its
answers. So its request arrives some seconds before it can be answered. Only Fast DDS 3 reads the
profile that does this; with any other DDS it is an ordinary client.
"""

import os
import sys
import tempfile

import rclpy
from rclpy.action import ActionClient
from std_msgs.msg import Empty

from lsrp_msgs.action import ComputeFleetPlan
from lsrp_msgs.srv import ChangeFleet, PlanFleet

THROTTLED = """<profiles xmlns="http://www.eprosima.com">
  <participant profile_name="throttled" is_default_profile="true">
    <rtps>
      <builtin><flow_controller_name>slow</flow_controller_name></builtin>
      <flow_controller_descriptor_list>
        <flow_controller_descriptor>
          <name>slow</name>
          <scheduler>ROUND_ROBIN</scheduler>
          <max_bytes_per_period>6000</max_bytes_per_period>
          <period_ms>100</period_ms>
        </flow_controller_descriptor>
      </flow_controller_descriptor_list>
    </rtps>
  </participant>
</profiles>
"""


def call(node, name):
    def answer_to(future):
        rclpy.spin_until_future_complete(node, future)
        return future.result()

    if name == "compute_fleet_plan":
        client = ActionClient(node, ComputeFleetPlan, name)
        client.wait_for_server()
        goal = answer_to(client.send_goal_async(ComputeFleetPlan.Goal()))
        return answer_to(goal.get_result_async())
    kind = {"plan_fleet": PlanFleet, "change_fleet": ChangeFleet}[name]
    client = node.create_client(kind, name)
    client.wait_for_service()
    return answer_to(client.call_async(kind.Request()))


if __name__ == "__main__":
    namespace, name = sys.argv[1:]
    with tempfile.NamedTemporaryFile("w", suffix=".xml") as profile:
        print(THROTTLED, file=profile, flush=True)
        os.environ["FASTDDS_DEFAULT_PROFILES_FILE"] = profile.name
        rclpy.init(args=[])
        node = rclpy.create_node("late", namespace=namespace, start_parameter_services=False)
    for number in range(80):
        node.create_subscription(Empty, f"filler_{number}", print, 1)
    print("Answered:", call(node, name), flush=True)
