import pytest
from playwright.sync_api import expect

import stream_sched
from stream_sched.cli.report import write_report
from stream_sched.model.times import parse_time
from tests.report.samples import (
    FORMULA,
    SCRIPT,
    Outputs,
    alert,
    at,
    event,
    fleet_event,
    observation,
    opening,
    satellite,
    write_lines,
)

pytestmark = pytest.mark.browser


@pytest.fixture(scope="module")
def report(day, tmp_path_factory):
    path = tmp_path_factory.mktemp("page") / "report.html"
    write_report(str(day.log), str(day.output), str(path))
    return path


@pytest.fixture
def page(tab, report):
    """The day's report. Whatever the test does with it, it may raise no error and ask for nothing."""
    tab.page.goto(report.as_uri())
    yield tab.page
    picture(tab.page, "#map")  # lets the last frame be drawn
    assert (tab.errors, tab.requests) == ([], [report.as_uri()])


def picture(page, canvas):
    return page.locator(canvas).evaluate(
        "(c) => new Promise((done) => requestAnimationFrame(() => requestAnimationFrame(() => done(c.toDataURL()))))"
    )


def placing(day, task):
    return [o for o in day.outputs if o["type"] == "decision" and o["task"] == task][-1]


def test_the_slider_shows_each_version_and_only_the_alerts_known_by_then(page, day):
    rows = page.locator("#emergency-rows button")
    expect(rows).to_have_count(6)
    latest = [picture(page, canvas) for canvas in ("#map", "#timeline")]
    page.locator("#version").fill("2")
    expect(page.locator("#version-name")).to_contain_text("Version 2 of")
    expect(rows).to_have_count(1)
    expect(page.locator("#details-body")).to_contain_text("Emergency: M 7.1, a quake")
    expect(page.locator("#details-body .rows button").first).to_contain_text("addedM 7.1, a quake")
    assert not {picture(page, canvas) for canvas in ("#map", "#timeline")} & set(latest)
    page.keyboard.press("[")
    expect(page.locator("#details-body")).to_contain_text("Baseline for day")
    expect(page.locator("#front-caption")).to_contain_text("Chosen from")
    page.keyboard.press("Home")
    expect(page.locator("#details-body")).to_contain_text("The empty schedule")
    page.get_by_role("button", name="Latest").click()
    expect(rows).to_have_count(6)


def test_an_emergency_shows_its_picture_its_method_and_its_wait(page, day):
    decision = placing(day, FORMULA)
    minutes = round((parse_time(decision["start"]) - parse_time("2026-03-01T00:30:00Z")) / 60_000)
    row = page.locator("#emergency-rows button", has_text=FORMULA)
    expect(row).to_contain_text(f"{minutes // 60} h {minutes % 60:02} min" if minutes >= 60 else f"{minutes} min")
    row.click()
    for words in (
        decision["start"][11:19],
        decision["satellite"],
        "Downlink at polar",
        "What it cost",
        "Why not sooner",
    ):
        expect(page.locator("#details-body")).to_contain_text(words)
    expect(page.locator("#figures")).to_contain_text("Emergencies served5of 6")


def test_an_emergency_with_no_picture_gives_the_schedulers_reason(page, day):
    page.locator("#unserved").check()
    page.locator("#emergency-rows button").click()
    expect(page.locator("#details-body")).to_contain_text(placing(day, "hopeless")["detail"])
    expect(page.locator("#problems summary")).to_have_text("1 input refused.")


def test_an_alert_names_what_it_cost_and_what_ruled_out_each_earlier_pass(tab, command, tmp_path):
    def task(name, weight, *starts_s):
        windows = [{"satellite": "north", "start": at(s), "end": at(s + 15), "roll_deg": 0} for s in starts_s]
        return {"id": name, "weight": weight, "duration_s": 15, "windows": windows}

    orbitless = satellite("north", omm=None, orbit_period_s=6000)
    events = [
        fleet_event(satellites=[orbitless], stations=None, lead_time_s=300, policy={"merging": "none", "effort": 0.05}),
        event("tasks", "common", -600, tasks=[task("heavy", 90, 3600), task("light", 2, 7200)]),
        event("horizon", "day", -600, start=at(0), end=at(12_000)),
        event("outage", "repair", satellite="north", start=at(1700), end=at(1900)),
        event("emergency", "alarm", 60, tasks=[task("quake", 40, 120, 1800, 3600, 7200)]),
    ]
    files = write_lines(tmp_path / "log", events), write_lines(tmp_path / "out", stream_sched.replay(events))
    command("report", *files, "--out", tmp_path / "page.html")
    tab.page.goto((tmp_path / "page.html").as_uri())
    expect(tab.page.locator("#emergency-rows button")).to_have_text("quake00:011 h 59 mindelete1")
    tab.page.locator("#emergency-rows button").click()
    passes = "00:02 north: before the uplink00:30 north: outage01:00 north: passed over"
    for words in ("droppedlightweight 2", passes):
        expect(tab.page.locator("#details-body")).to_contain_text(words)
    expect(tab.page.locator("#figures")).to_contain_text(
        "Cost of the emergencies1dropped, 0 movedTasks planned or flown2of 3Revenue130of 132"
    )
    tab.page.locator("#timeline").hover(position={"x": 20, "y": 40})
    expect(tab.page.locator("#tip")).to_contain_text("Images for 30 s of the 4 min allowed")
    assert tab.errors == []


def test_a_hostile_name_is_found_by_keyboard_and_stays_text(page):
    page.keyboard.press("/")
    page.keyboard.type("</SCRIPT")
    page.keyboard.press("Enter")
    expect(page.locator("#details-title")).to_have_text(SCRIPT)
    expect(page.locator("img")).to_have_count(0)
    page.keyboard.press("Escape")
    expect(page.locator("#details-title")).to_contain_text("What version")


def test_the_timeline_zooms_to_an_observation_that_can_then_be_clicked(page):
    page.locator("#emergency-rows button", has_text="a quake").click()
    whole = picture(page, "#timeline")
    page.get_by_role("button", name="Zoom to it").click()
    assert picture(page, "#timeline") != whole
    page.get_by_role("button", name="Close").click()
    box = page.locator("#timeline").bounding_box()
    for lane in range(3):
        page.mouse.move(box["x"] + box["width"] / 2 + 14, box["y"] + 22 + (lane + 0.5) * (box["height"] - 24) / 3)
        if "a quake" in page.locator("#tip").inner_text():
            page.mouse.down()
            page.mouse.up()
    expect(page.locator("#details-title")).to_have_text("M 7.1, a quake")


@pytest.mark.parametrize("canvas", ["#map", "#timeline"])
def test_a_canvas_zooms_pans_and_resets_by_keyboard(page, canvas):
    page.locator(canvas).focus()
    pictures = [picture(page, canvas)]
    for key in ("+", "ArrowRight", "0"):
        page.keyboard.press(key)
        pictures.append(picture(page, canvas))
    assert len(set(pictures)) == 3
    assert pictures[0] == pictures[-1]


def test_the_policy_stops_markup_even_if_some_got_in(tab, report):
    tampered = report.with_name("tampered.html")
    tampered.write_bytes(report.read_bytes().replace(b"<body>", b"<body><script>alert(1)</script>"))
    tab.page.goto(tampered.as_uri())
    [error] = tab.errors
    assert "Content Security Policy" in error


def test_each_fleet_of_a_log_can_be_chosen(tab, command, tmp_path):
    events = [*opening(), *opening(SCRIPT), alert("only here", 60, 10, 10, SCRIPT)]
    files = write_lines(tmp_path / "log", events), write_lines(tmp_path / "out", stream_sched.replay(events))
    assert command("report", *files, "--out", tmp_path / "two.html").code == 0
    tab.page.goto((tmp_path / "two.html").as_uri())
    expect(tab.page.locator("#emergency-rows")).to_contain_text("only here")
    tab.page.locator("#fleets").select_option("eo")
    expect(tab.page.locator("#emergency-rows")).to_have_text("No emergency so far.")
    assert tab.errors == []


@pytest.mark.parametrize(
    ("events", "outputs", "code", "words"),
    [
        ([], [], 0, "This run holds no fleet"),
        (opening()[:1], [], 0, "The empty schedule"),
        ([alert("alone", 0, 1, 1)], [], 0, "No fleet event was found"),
        ([], Outputs().delta(observation("a", 100, "t")), 0, "No fleet event was found"),
        (opening(), Outputs().delta().delta().delta()[::2], 1, "breaks after version 1"),
    ],
)
def test_an_empty_or_broken_run_gives_a_page_that_says_so(tab, command, tmp_path, events, outputs, code, words):
    files = write_lines(tmp_path / "log", events), write_lines(tmp_path / "out", outputs)
    assert command("report", *files, "--out", tmp_path / "page.html").code == code
    tab.page.goto((tmp_path / "page.html").as_uri())
    expect(tab.page.get_by_text(words).first).to_be_visible()
    picture(tab.page, "#map")
    assert tab.errors == []
