"""Jobs through the coordinator as a process, and the guide in docs/jobs.md."""

import contextlib
import re
import signal

import yaml
from builtin_interfaces.msg import Time

from lsrp_msgs import msg, srv
from lsrp_msgs.msg import FleetPlan
from lsrp_planner.ros.common import qos
from lsrp_planner.ros.common.pose_messages import pose_to_message
from support.fleet_ros import Robot, Site
from support.ros import ROOT, Probe, message_from, new_namespace, start_node, wait_until

CALL = re.compile(r'ros2 service call /(\w+) lsrp_msgs/srv/(\w+)[ \\\n]+"([^"]*)"')
NAMES = {srv.SubmitJob: "submit_job", srv.ChangeJob: "change_job", srv.GetJobs: "get_jobs"}


def test_the_guide_ends_with_a_finished_job(tmp_path):
    example, namespace = ROOT / "src/lsrp_planner/example", new_namespace()
    fleet = yaml.safe_load((example / "fleet.yaml").read_text())
    (tmp_path / "fleet.yaml").write_text(yaml.safe_dump(fleet | {"robots": {}}))
    files = {"map_file": example / "warehouse.yaml", "fleet_file": tmp_path / "fleet.yaml"}
    with start_node("coordinator", namespace, files) as node, Probe(namespace) as probe:
        Robot(probe.node, "picker_1", (5.0, 30.0))
        node.wait_for_log("Planning on", patience=900)

        def waits():
            found = probe.call(srv.GetJobs, "get_jobs", srv.GetJobs.Request())
            return "to be told to go on" in found.jobs[0].message

        for name, kind, fields in CALL.findall((ROOT / "docs/jobs.md").read_text(encoding="utf-8")):
            if name == "change_job":
                wait_until(waits)
            service = getattr(srv, kind)
            answer = probe.call(
                service, name, message_from(service.Request, yaml.safe_load(fields))
            )
            assert answer.status == FleetPlan.OK, (name, answer.message)
    assert (answer.job.state, answer.job.robot) == ("done", "picker_1")


def test_jobs_are_refused_listed_published_and_kept_through_a_kill(tmp_path):
    def call(kind, status=FleetPlan.OK, /, **fields):
        answer = fleet.probe.call(kind, NAMES[kind], kind.Request(**fields))
        assert answer.status == status, answer
        return answer

    def listed(**fields):
        return [state.job.id for state in call(srv.GetJobs, **fields).jobs]

    state, invalid = {"state_file": tmp_path / "state"}, FleetPlan.INVALID_REQUEST
    with contextlib.ExitStack() as stack:
        fleet = Site(tmp_path, stack, **state)
        told = fleet.probe.listen(msg.JobState, "job_states", qos.QUEUED)
        places = msg.Places(names=["in", "out"], poses=[pose_to_message(x, 2.0) for x in (2, 6)])
        fleet.probe.call(srv.ChangeSite, "change_site", srv.ChangeSite.Request(places=places))
        stops = [msg.JobStop(place="in"), msg.JobStop(place="out", wait=True)]
        job = msg.Job(id="Auftrag ü", stops=stops, deadline=Time(sec=2 * 10**9, nanosec=5 * 10**8))
        assert call(srv.SubmitJob, job=job).created
        lift = msg.JobStop(place="in", action="lift", parameters='{"height": 1}')
        assert call(srv.SubmitJob, job=msg.Job(id="2", stops=[lift])).job.job.stops == [lift]
        assert (
            "different job"
            in call(srv.SubmitJob, invalid, job=msg.Job(id="2", stops=stops)).message
        )
        lift.parameters = "[1"
        assert (
            "JSON object" in call(srv.SubmitJob, invalid, job=msg.Job(id="3", stops=[lift])).message
        )
        assert "'cancel'" in call(srv.ChangeJob, invalid, id="2", command="cancle").message
        assert "'queued'" in call(srv.GetJobs, invalid, states=["Queued"]).message
        wait_until(lambda: told and (told[-1].state, told[-1].stop) == ("running", 1))
        fleet.node.stop(signal.SIGKILL)

        node = stack.enter_context(start_node("coordinator", fleet.namespace, fleet.files | state))
        node.wait_for_log("Ready")
        again = call(srv.SubmitJob, job=job)
        assert (again.created, again.job.job, again.job.loaded) == (False, job, True)
        assert listed(after=job.id) == listed(states=["queued"]) == listed(ids=["2", "x"]) == ["2"]
        assert listed(limit=1) == [job.id]
        call(srv.ChangeJob, invalid, id=job.id, command="cancel")
        assert call(srv.ChangeJob, id="2", command="cancel").job.state == "cancelled"
