"""Takes the view of the floor that a choice is made from."""

import math

from lsrp_planner.jobs.choice.views import WAIT_SECONDS, FloorView, RobotView, stay_at
from lsrp_planner.jobs.model import PICK, JobState
from lsrp_planner.jobs.work.carrier import Carrier
from lsrp_planner.jobs.work.carriers import Carriers
from lsrp_planner.jobs.work.goal_giver import is_busy_by_hand, is_ours, is_well
from lsrp_planner.jobs.work.job_run import JobRun
from lsrp_planner.jobs.work.run_record import RunContext, Stage
from lsrp_planner.planning import Pose
from lsrp_planner.traffic.goals import RobotState


def survey(carriers: Carriers, demand: list[str]) -> FloorView:
    context, ordered = carriers.context, carriers.with_other_orders()
    robots = [
        _view_of(carriers.by_name[state.name], state, context, state.name in ordered)
        for state in context.service.states()
        if state.pose and state.name in carriers.by_name
    ]
    return FloorView(
        atlas=context.atlas,
        now=context.service.clock.now,
        date=context.service.clock.date,
        robots=robots,
        queued=list(context.book.by_state[JobState.QUEUED].values()),
        setbacks=dict(carriers.setbacks),
        demand=demand,
        trail=list(carriers.trail),
    )


def _view_of(
    carrier: Carrier, state: RobotState, context: RunContext, has_other_order: bool
) -> RobotView:
    assert context.service.coordinator is not None
    now, run, charge, duty = context.service.clock.now, carrier.run, carrier.charge, state.duty
    profile = context.atlas.profile_of(state.name, duty.profile)
    held = context.service.coordinator.held_by(state.name)
    moves = [point.seconds for point in held[1:]]
    status, is_bound = run.status if run else None, carrier.is_bound
    later = status.job.stops[status.stop + 1 :] if status and not status.unload_at else ()
    stops = (run.stop, *later) if run else ()
    is_planned = carrier.goals.current is not None and duty.goal == carrier.goals.current.pose
    return RobotView(
        name=state.name,
        profile=profile,
        kind=context.atlas.kind_of(profile),
        slowness=context.atlas.slowness(profile),
        start=Pose(*held[-1][:3]),
        ready=sum(moves) - sum(moves[:1]) / 2,
        is_able=not has_other_order and _is_able(carrier, state),
        is_ours=is_ours(duty),
        takes_actions=state.condition.takes_actions,
        is_loaded=stops[-1].action == PICK if is_bound else bool(state.condition.loaded),
        job=status,
        is_bound=is_bound,
        stops=stops,
        stay=_stay_left(run, now) if run else None,
        time_to_goal=state.time_to_goal if is_planned else math.nan,
        cut_off=max(now - carrier.cut_off_since, 0.0),
        level=state.condition.battery,
        drains=(carrier.drain.rate(driving=False), carrier.drain.rate(driving=True)),
        charger=charge.charger if charge else "",
        first_level=charge.first_level if charge else math.nan,
        shunned=frozenset(name for name, until in carrier.shunned.items() if now < until),
        idle_for=now - carrier.idle_since,
        parks_at=carrier.parks_at,
        goal=duty.goal,
    )


def _is_able(carrier: Carrier, state: RobotState) -> bool:
    if carrier.run is None or not carrier.is_bound:
        return is_well(state) and bool(
            carrier.run or carrier.charge or not is_busy_by_hand(state.duty)
        )
    needs_help = carrier.run.status.state is JobState.NEEDS_HELP
    return not needs_help and (is_well(state) or bool(state.condition.action))


def _stay_left(run: JobRun, now: float) -> float | None:
    stage, stop = run.progress.stage, run.stop
    if stage is Stage.DRIVING:
        return None
    if stage is Stage.ACTING:
        return stay_at(stop)
    return max(run.dwell_ends - now, 0.0) + WAIT_SECONDS * stop.wait
