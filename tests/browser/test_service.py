"""Long jobs, reloads, lost connections and keys."""

import re

from playwright.sync_api import expect

from tests.browser.planner import ROVER
from tests.harness import Service, endless_request


def start_endless_job(planner, button="Find schedule"):
    request = endless_request()
    limits = " ".join(map(str, request["max_ages"]))
    planner.fill(limits, time_limit=str(request["time_limit"]))
    planner.button(button).click()
    expect(planner.progress).to_contain_text(re.compile(r"Best so far: \d+ channels"))
    return limits


def test_a_stopped_job_keeps_its_best_schedule(planner, service):
    start_endless_job(planner)
    expect(planner.button("Find schedule")).to_be_disabled()
    planner.press("Stop and keep the best")
    expect(planner.headline).to_contain_text("for 226 sources, not proven the fewest.")
    expect(planner.page.locator("#verdict")).to_contain_text("You stopped the search")
    expect(planner.progress).to_be_hidden()
    job = service.http.get(planner.jobs[0]).json()
    assert job["status"] == "cancelled"
    assert planner.result() == job["result"]


def test_a_job_survives_a_reload_and_so_does_its_result(planner):
    limits = start_endless_job(planner)
    planner.page.reload()
    expect(planner.progress).to_contain_text("Best so far")
    expect(planner.list).to_have_value(limits)
    planner.press("Stop and keep the best")
    planner.page.reload()
    expect(planner.headline).to_contain_text("for 226 sources")
    assert len(planner.jobs) == 1


def test_a_job_is_followed_when_its_list_is_too_large_to_remember(planner):
    planner.page.evaluate(
        """() => {
            const store = Storage.prototype.setItem;
            Storage.prototype.setItem = function (name, value) {
                if (value.length > 500) throw new DOMException("full", "QuotaExceededError");
                store.call(this, name, value);
            };
        }"""
    )
    start_endless_job(planner)
    planner.page.reload()
    expect(planner.list).to_have_value("")
    planner.press("Stop and keep the best")
    expect(planner.headline).to_contain_text("for 226 sources")


def test_a_comparison_survives_a_reload_and_can_be_stopped(planner):
    start_endless_job(planner, "Compare algorithms")
    planner.page.reload()
    expect(planner.progress).to_contain_text("Running auto")
    planner.press("Stop and keep the best")
    expect(planner.page.locator("#contenders tr")).to_contain_text(["Shown", *["Not run"] * 3])


def test_a_queued_job_can_be_stopped(planner, service):
    planner.jobs.append(service.submit(endless_request()))
    planner.fill(ROVER, time_limit="5")
    planner.button("Find schedule").click()
    expect(planner.progress).to_contain_text("Waiting for a worker")
    planner.press("Stop and keep the best")
    expect(planner.problem).to_contain_text("It had no schedule yet.")


def test_a_job_is_picked_up_after_a_lost_connection_until_it_is_gone(planner, service):
    planner.expected_refusals = {"net::ERR_INTERNET_DISCONNECTED", "404"}
    start_endless_job(planner)
    planner.page.context.set_offline(True)
    expect(planner.progress).to_contain_text("Waiting for the service")
    planner.page.context.set_offline(False)
    expect(planner.progress).to_contain_text("Best so far")
    service.http.delete(planner.jobs[0])
    expect(planner.problem).to_contain_text("no longer has this job")


def test_a_key_is_asked_for_once_and_never_shown(open_planner, tmp_path):
    keyed = Service(tmp_path, workers=0, AOISCHED_API_KEYS="open-sesame")
    with keyed, open_planner(keyed) as planner:
        planner.expected_refusals = {"401"}
        dialog = planner.page.get_by_role("dialog")
        planner.fill(ROVER)
        planner.button("Find schedule").click()
        planner.press("Cancel")
        expect(planner.problem).to_contain_text("needs an API key")

        planner.button("Find schedule").click()
        dialog.get_by_label("API key", exact=True).fill("wrong")
        planner.button("Use this key").click()
        expect(dialog).to_contain_text("This API key is not known.")
        dialog.get_by_label("API key", exact=True).fill("open-sesame")
        planner.press("Use this key")
        expect(planner.headline).to_contain_text("1 channel for 3 sources")

        planner.page.reload()
        assert b"lidar" in planner.download("CSV").read_bytes()
        expect(planner.page.locator("#curl")).to_contain_text("Bearer $AOISCHED_API_KEY")
        assert "open-sesame" not in planner.page.content()


def test_a_recent_job_opens_with_its_sources(planner, service):
    request = {"max_ages": ["3 ms", "6 ms"], "slot": "1.5 ms", "label": "<b>night</b>"}
    service.ended(service.submit(request))
    planner.fill(ROVER)
    planner.button("Recent jobs").click()
    planner.button("<b>night</b>").click()
    expect(planner.headline).to_contain_text("1 channel for 2 sources")
    # As a number of slots, the limit would grow with a longer slot.
    expect(planner.list).to_have_value(re.compile('"max_age":"6 ms"'))
    planner.button("Undo").click()
    expect(planner.list).to_have_value(ROVER)


def test_a_request_that_waits_for_the_compiler_says_so(planner):
    held = []
    planner.page.route("**/v1/schedules*", lambda route: held.append(route))
    planner.page.route("**/healthz", lambda route: route.fulfill(json={"compiling": True}))
    planner.fill("2 4")
    planner.button("Find schedule").click()
    expect(planner.progress).to_contain_text("The solver is being compiled.")
    held[0].continue_()
    expect(planner.headline).to_contain_text("2 sources")
    expect(planner.progress).to_be_hidden()


def test_a_job_that_is_only_looked_at_goes_on_when_the_page_moves_on(planner, service):
    planner.jobs.append(path := service.submit(endless_request() | {"label": "endless"}))
    planner.button("Recent jobs").click()
    planner.button("endless").click()
    expect(planner.progress).to_contain_text("Best so far")
    planner.button("Examples").click()
    planner.button(re.compile("Delivery robot")).click()
    expect(planner.headline).to_contain_text("for 11 sources")
    assert service.http.get(path).json()["status"] == "running"
