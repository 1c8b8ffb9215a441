"""Jobs are made, listed, helped and cancelled on the page."""

from lsrp_planner.jobs.model import Job, JobStop
from lsrp_planner.sim.equipment import SimulatedActions
from support.operator_page import arrives, position, run, stands_still
from support.served import until

ONE = {"r1": (1.0, 1.0)}


def with_actions(floor):
    for vehicle in floor.vehicles.values():
        vehicle.actions = SimulatedActions()


def done_by(served, robot):
    return served.do(lambda: [done.kind for done in served.floor.vehicles[robot].actions.done])


def test_a_job_is_made_by_clicking_its_places_and_waits_to_go_on(shift):
    served, page = shift(prepare=with_actions)
    page.click("New job")
    page.click_floor(13, 2)
    page.sees("A job goes to named places", "#task .refusal")
    page.click_floor(4, 2)
    page.type("place", "pak", 1)
    page.type("action", "pick", 0)
    page.type("action", "drop", 1)
    page.click("Wait there until told to go on")
    page.type("id", "o-1")
    page.type("due", "600")
    page.click("Make the job")
    page.sees("pack", "#task .refusal")
    page.type("place", "pack", 1)
    page.click("Make the job")
    page.sees("o-1", "#card h2")
    page.sees("with the load", "#card")
    robot = served.client.get("jobs/o-1")["robot"]
    assert position(served, robot) == (4, 2)
    assert stands_still(served, robot)
    assert served.client.get(f"robots/{robot}")["loaded"]

    page.browser.click("tab-alerts")
    page.sees("The job o-1 waits to go on", "#alerts")
    page.click("Go on", "#alerts")
    page.sees("Done at", "#card")
    assert done_by(served, robot) == ["pick", "drop"]
    page.sees("Nothing needs you now.", "#alerts")
    page.click("Shift")
    page.sees("Jobs done\n1", "#shift")


def test_a_double_click_lets_one_job_go_on_and_not_the_next_too(shift):
    served, page = shift()
    for place in ("rack", "pack"):
        served.client.post("jobs", {"id": place, "stops": [{"place": place, "wait": True}]}, 201)
    page.browser.click("tab-alerts")
    page.sees("The job rack waits", "#alerts")
    page.sees("The job pack waits", "#alerts")
    assert served.client.get("fleet")["attention"]["can_proceed"] == 2
    point = page.click("Go on")
    page.sees_no("The job rack", "#alerts")
    for kind in ("Pressed", "Released"):
        page.browser.mouse(kind, *point, button="left", clickCount=2)
    page.click("Shift")
    run(served, 5)
    assert [job["state"] for job in served.client.get("jobs")["jobs"]] == ["done", "running"]


def test_a_job_is_cancelled_and_its_load_goes_where_the_operator_clicks(shift):
    served, page = shift(starts=ONE, prepare=with_actions)
    stops = [{"place": "rack", "action": "pick"}, {"place": "pack", "wait": True}]
    stops.append({"place": "pack", "action": "drop"})
    for name in ("first", "second"):
        served.client.post("jobs", {"id": name, "stops": stops}, 201)
    arrives(served, "r1", (8, 6))
    page.click("Jobs")
    page.click("second", "#jobs")
    page.sees("Why", "#card")
    page.click("Cancel the job")
    page.agree("Cancel the job")
    page.sees("Cancelled", "#card")
    page.sees_no("second", "#jobs")

    page.choose("r1")
    page.click("Send", "#card")
    page.click_floor(12, 3)
    page.click("Send", "#task")
    page.sees("first", "#task .refusal")
    page.press("Escape")
    page.click("first", "#card")
    page.click("Cancel the job")
    page.sees("r1 has its load on board", "#task")
    page.type("place", "nowhere")
    page.click("Cancel the job", "#task")
    page.sees("nowhere", "#task .refusal")
    page.click_floor(4, 2)
    page.click("Cancel the job", "#task")
    page.sees("Its load was left at rack.", "#card")
    assert done_by(served, "r1") == ["pick", "drop"]


def test_a_job_that_needs_help_is_retried_called_done_or_ended(shift):
    served, page = shift(starts=ONE, prepare=with_actions)
    actions = served.floor.vehicles["r1"].actions
    stops = [{"place": "rack", "action": "pick"}, {"place": "pack", "action": "drop"}]
    page.browser.click("tab-alerts")

    def fails_to_drop(name):
        actions.failures["drop"], actions.loaded = 1, False
        served.client.post("jobs", {"id": name, "stops": stops}, 201)
        page.sees(f"The job {name} needs help", "#alerts")
        page.sees("The action drop has failed.", "#alerts")

    def state_at_the_end(name):
        until(lambda: served.client.get(f"jobs/{name}")["ended"])
        return served.client.get(f"jobs/{name}")["state"]

    fails_to_drop("a")
    page.click("Retry")
    assert (state_at_the_end("a"), done_by(served, "r1")) == ("done", ["pick", "drop"])
    fails_to_drop("b")
    page.click("It is done, go on")
    actions.loaded = False
    page.agree("It is done, go on")
    assert state_at_the_end("b") == "done"
    fails_to_drop("c")
    page.click("End the job")
    page.agree("End the job")
    assert state_at_the_end("c") == "failed"
    page.sees("Nothing needs you now.", "#alerts")


def test_a_long_list_of_jobs_is_scrolled_and_filtered_and_the_late_ones_raise_alerts(shift):
    served, page = shift(speed_up=1)
    served.client.post("fleet/stop")

    def submit():
        for k in range(150):
            deadline = served.floor.service.clock.date + 5 if k % 15 == 0 else None
            served.jobs.submit(Job(f"o-{k}", (JobStop("rack"), JobStop("pack")), deadline=deadline))

    served.do(submit)
    run(served, 10)
    page.click("Jobs")
    page.sees("150 jobs", "#jobs-total")
    page.sees("The fleet is stopped", "#jobs")
    page.wait("element('jobs').scrollBy(0, 2000), element('jobs').innerText.includes('o-149')")
    assert page.browser.evaluate("document.querySelectorAll('#jobs .row').length") < 25
    assert page.browser.evaluate("element('jobs').scrollHeight") == 150 * 48
    page.type("jobs-text", "O-14")
    page.sees("11 jobs", "#jobs-total")
    page.select("jobs-filter", "Done")
    page.sees("No job passes the filter.", "#jobs")

    page.browser.click("tab-alerts")
    page.sees("The job o-75 is late", "#alerts")
    page.sees("10 late jobs in all", "#alerts")
    assert page.browser.evaluate("document.title") == "(10) Fleet"
    page.click("Show all")
    page.sees("10 jobs", "#jobs-total")
    page.choose("o-77")
