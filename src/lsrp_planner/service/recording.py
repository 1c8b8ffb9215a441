"""Records the shift of a service."""

from collections.abc import Sequence

from lsrp_planner.formats.shifts.recorder import FRAME_SECONDS, NO_JOBS, JobsNow, Recorder
from lsrp_planner.service.fleet_service import FleetService
from lsrp_planner.service.layer import Layer
from lsrp_planner.service.pacing import Period
from lsrp_planner.traffic.goals import RobotState


class Recording(Layer):
    """Adds to the shift in `path`, which it keeps within `size` bytes."""

    def __init__(self, service: FleetService, path: str, size: int) -> None:
        self.recorder = Recorder(path, size)
        self._service = service
        self._frames = Period(FRAME_SECONDS, service.threads.is_real_time)

    def on_arrivals(self, arrivals: Sequence[RobotState]) -> None:
        self.recorder.add_arrivals(arrivals)

    def after_planning(self) -> None:
        self._frames.run(self._service.clock.elapsed, self._add_frame)

    def jobs_now(self) -> JobsNow:
        """A layer that knows of jobs overrides this."""
        return NO_JOBS

    def close(self) -> None:
        self.recorder.add_last_job_totals(self.jobs_now().totals)
        self.recorder.close()

    def _add_frame(self) -> None:
        if states := self._service.states():
            clock = self._service.clock
            self.recorder.add_states(clock.elapsed, states, self.jobs_now(), clock.date)
            if not self._service.threads.is_real_time:
                self.recorder.catch_up()
