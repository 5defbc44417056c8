"""What a site plan prints and writes, for a hall and for a survey, and how it resumes."""

import re
from io import BytesIO
from pathlib import Path

import numpy as np
import pytest
from helpers import CONFIGS, cli, refused, table, write
from PIL import Image
from processes import WINDOWS

from benchmarks.known_outage import dead
from relaysim.api.placement import place
from relaysim.config.reader import read_config
from relaysim.model.channel.path_loss.log_distance import LogDistance
from relaysim.parallel.progress import Progress
from relaysim.planning.placement import floor_plan, workflow
from relaysim.planning.placement.search import Resources

HALL = """
scenario: {K: 1, M: 2, N: 1, robot_paths_m: [[[-200, 20], [250, 20]]], robot_max_dbm: 26, relay_max_dbm: 26,
           robot_speed_mps: 0.1, csi_age_s: 0.2e-3}
place: {target_loss: 2e-2, mounts_m: [[-130, 0], [110, 10]], floor_plan: floor.png}
"""


def picture(kind="PNG", mode="RGB", size=(40, 20)):
    data = BytesIO()
    Image.new(mode, size).save(data, kind)
    return data.getvalue()


def test_the_page_and_the_console_give_the_answer_the_worst_point_and_the_options():
    write("site/floor.png", picture())
    name, escaped = ("&b$x$", "&amp;b$x$") if WINDOWS else ("<b>$x$", "&lt;b&gt;$x$")  # Windows forbids <
    shown = cli("place", write("site/p.yaml", f"name: '{name}'" + HALL)).stdout
    headline, worst = shown.splitlines()[:2]
    assert headline.startswith("1 relay meets")
    assert worst.startswith("The worst point, (-200, 20), misses")
    folder = Path("results", name)
    page = (folder / "plan.html").read_text("utf-8")
    order = [
        headline,
        worst,
        "<h2>Options",
        "<h2>Map",
        "<h2>Assumptions",
        "0.2 ms old",
        "<details>",
        "csi_age_s",
    ]
    assert [page.index(text) for text in order] == sorted(page.index(text) for text in order)
    assert 'class="met"' not in page
    assert "sounding just before each packet" in page
    assert escaped in page
    assert {link[:5] for link in re.findall(r'(?:src|href)="(.*?)"', page)} == {"data:"}
    assert table(folder, "options").option.tolist() == ["relays", "wired", "controller"]
    assert table(folder, "placement").layout.tolist() == ["none", "placed", "relay 1 failed"]
    pages = ("site-plans.md", "outage.md")  # the first refers to the second for the estimates
    documented = "".join(Path(CONFIGS.parent, "docs/planning", name).read_text("utf-8") for name in pages)
    for column in {*table(folder, "options"), *table(folder, "placement")}:
        assert f"`{re.sub('_(low|high)$', '', column)}`" in documented
    assert read_config(folder / "placed.yaml").scenario["relay_positions_m"] == ((110, 10),)


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (b"%PDF-1.7", "must be a PNG or JPEG"),
        (picture("GIF"), "must be a PNG or JPEG"),
        (picture()[:50], "damaged"),
        (picture("JPEG", size=(400, 400))[:900], "damaged"),
        (picture(mode="1", size=(8000, 8000)), "pixels"),
    ],
    ids=["pdf", "gif", "cut png", "cut jpeg", "huge"],
)
def test_a_bad_floor_plan_is_refused_before_any_work(content, message):
    write("floor.png", content)
    said = refused("place", write("p.yaml", HALL))
    assert "floor.png" in said
    assert message in said


def test_a_floor_plan_is_read_upright_with_clear_parts_white():
    turned, exif = Image.new("L", (4, 2), 255), Image.Exif()
    exif[0x0112] = 6  # as a phone stores a picture that was taken upright
    turned.save("turned.jpg", exif=exif)
    assert floor_plan.read_floor_plan(Path("turned.jpg")).shape == (4, 2)
    assert floor_plan.read_floor_plan(write("clear.png", picture(mode="RGBA"))).min() == 255
    Image.fromarray(np.full((2, 2), 0x4000, np.uint16)).save("deep.png")
    assert floor_plan.read_floor_plan(Path("deep.png")).max() == 0x40


@pytest.mark.parametrize("goal", [{"target_loss": 2e-2}, {"search_realizations": 50}])
def test_stored_work_is_reused_but_never_stale(goal, monkeypatch):
    monkeypatch.setattr("relaysim.planning.placement.workflow._write", lambda *arguments: None)
    scenario = {"N": 1, "M": 2, "robot_positions_m": [[200, 0]], "robot_max_dbm": 26, "relay_max_dbm": 26}
    config = {"name": "p", "scenario": scenario, "place": goal | {"mounts_m": [[-130, 0], [110, 10]]}}

    def rows(**options):
        return place(config, compare=False, realizations=50, **options)

    first, journal = rows(out="results"), Path("results/p/place.journal")
    stored = journal.read_bytes()
    assert rows(out="results").equals(first)
    assert journal.read_bytes() == stored
    journal.write_bytes(stored[: len(stored) // 2])  # as a crash leaves it
    assert rows(out="results").equals(first)

    loss_db = LogDistance.loss_db
    monkeypatch.setattr(LogDistance, "loss_db", lambda *arguments: loss_db(*arguments) + 3)
    with pytest.warns(UserWarning, match="stored"):
        again = rows(out="results")
    assert again.equals(rows())
    assert not again.equals(first)


def survey(names, spots_m):
    """A link table with the paper's path loss."""
    nodes = {"controller": 0, **names}
    links = [(tx, rx, abs(x - nodes[rx])) for tx, x in spots_m.items() for rx in nodes]
    links += [(name, "controller", abs(x)) for name, x in names.items()]
    rows = (f"{tx},{rx},{-35.3 - 37.6 * np.log10(distance_m)}\n" for tx, rx, distance_m in links)
    return write("in/survey.csv", "tx,rx,gain_db\n" + "".join(rows))


SURVEYED = """
scenario: {channels: survey.csv, relay_names: [west, idle, east], add_fading: true, K: 1, M: 2, N: 2,
           robot_sample: random, robot_max_dbm: 26, relay_max_dbm: 26,
           delay_spread_s: none, snr_gap_db: 0, overhead: 0, csi_error: 0}
"""


def test_a_survey_is_planned_spot_by_spot_and_its_config_runs():
    survey({"west": -110, "idle": 15, "east": 120}, {"door": -200, "desk": 40, "dock": 250})
    shown = cli("place", write("in/p.yaml", SURVEYED + "place: {target_loss: 1e-2, coverage: 1}")).stdout
    assert shown.startswith(
        "2 relays meet the target of losing at most 1 packet in 100 at every surveyed spot"
    )
    placed = read_config(Path("results/p/placed.yaml")).scenario
    assert placed["relay_names"] == ("east", "west")
    each = dead(250, 26, 1e-5)
    for relay_m in (120, -110):
        each *= 1 - (1 - dead(250 - relay_m, 26)) * (1 - dead(abs(relay_m), 26))
    row = table("results/p", "placement").iloc[2]
    assert (row.point, row.robot_outage_probability) == ("dock", pytest.approx(each**2, rel=0.3))
    assert table("results/p", "spots").spot.tolist() == ["dock", "door", "desk"]
    assert "idle" not in placed["robot_names"]
    cli("sweep", "results/p/placed.yaml", "--realizations", 3)


def test_a_survey_without_links_between_its_nodes_points_to_wired_access_points():
    write("survey.csv", "spot,AP1,AP2\ndesk,-50,-80\ndock,,-50\n")
    text = SURVEYED.replace("relay_names: [west, idle, east]", "node_columns: AP*, controller_name: AP1")
    text = text.replace("N: 2", "rssi_tx_dbm: 20") + "place: {target_loss: 1e-2, coverage: 1}"
    shown = cli("place", write("p.yaml", text)).stdout
    assert "no transmit power is enough. Relays cannot be judged" in shown
    assert "The target is met with 1 wired access point" in shown
    assert "300" not in shown
    assert table("results/p", "placement").margin_db.tolist() == [-np.inf]
    assert table("results/p", "spots").margin_db[0] == -np.inf


def test_packets_that_a_survey_lost_stand_beside_the_verdict():
    links = ["agv,controller,-95", *["agv,controller,"] * 3, "agv,mast,-100", "mast,controller,-100"]
    write("survey.csv", "\n".join(["tx,rx,gain_db", *links]))
    text = SURVEYED.replace("[west, idle, east]", "mast, samples: mean").replace("N: 2", "N: 1")
    shown = cli("place", write("p.yaml", text + "place: {target_loss: 1e-2}")).stdout.splitlines()
    assert shown[0].startswith("No relays are needed")
    assert "75% from agv to controller" in shown[2]
    page = Path("results/p/plan.html").read_text("utf-8")
    assert shown[2] in page.partition("<h2>")[0]
    assert 'class="met"' not in page
    assert "answer met" not in page


def test_a_users_path_loss_is_named_in_the_placed_config_and_never_run_from_it(monkeypatch):
    monkeypatch.setattr("relaysim.figures.saving.figure_contents", lambda *arguments: {})
    write("steep_law.py", "import numpy as np\ndef loss_db(m):\n    return 35 + 40 * np.log10(m)\n")
    text = "realizations: 20\nscenario: {N: 1}\nplace: {mounts_m: [100, 0], search_realizations: 10}"
    law = ["--set", "path_loss=steep_law:loss_db"]
    cli("place", write("p.yaml", text), *law)
    assert "--set" in refused("sweep", "results/p/placed.yaml")
    cli("sweep", "results/p/placed.yaml", *law)
    assert table("results/p-placed").power_w_mean[0] == table("results/p", "placement").power_w_mean[1]


def test_progress_has_a_total_in_every_stage_and_a_forecast_after_a_miss():
    class Recorded(Progress):
        def update(self, stage, done, total):
            stages.setdefault(stage, []).append((done, total))

        def forecast(self, work, seconds):
            forecasts.append((work, seconds > 0))

    stages, forecasts = {}, []
    request = workflow.checked(
        read_config(write("p.yaml", HALL.replace(", floor_plan: floor.png", ""))), False
    )
    workflow.compute(request, Resources(progress=Recorded()))
    assert "judging 1 of at most 1 relays" in stages
    for updates in stages.values():
        done, totals = zip(*updates, strict=True)
        assert list(done) == sorted(done)
        assert list(totals) == sorted(totals)
        assert totals[-1] == done[-1]
    assert forecasts == [("going on to N=1, if that is needed,", True)]


def test_least_power_chooses_among_a_surveys_mounts():
    survey({"west": -110, "idle": 15, "east": 120}, {"dock": 250, "ramp": 220})
    rows = place(write("in/p.yaml", SURVEYED.replace("N: 2", "N: 1")), realizations=200, out="results")
    assert rows.relay_names.tolist() == [(), ("east",)]
    cli("sweep", "results/p/placed.yaml")
    assert table("results/p-placed").power_w_mean[0] == rows.power_w_mean[1]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (SURVEYED + "place: {mounts_m: [1, 2]}", "chooses among relay_names"),
        (SURVEYED.replace("true", "false") + "place: {target_loss: 1e-2}", "add_fading: true"),
    ],
)
def test_refusals_with_a_survey(text, message):
    survey({"west": -110, "idle": 15, "east": 120}, {"dock": 250})
    assert message in refused("place", write("in/p.yaml", text))


def test_the_study_of_assumptions_is_of_the_planned_warehouse():
    hall, study = (read_config(CONFIGS / name) for name in ("warehouse.yaml", "studies/assumptions.yaml"))
    assert hall.place.coverage == 1
    assert study.place.target_loss == hall.place.target_loss
    assert set(study.scenario["relay_positions_m"]) <= set(hall.place.mounts_m)
    assert {**study.scenario, "relay_positions_m": 0, "N": 0} == {
        **hall.scenario,
        "relay_positions_m": 0,
        "N": 0,
    }
