"""The report's PDF, as another program reads it."""

import datetime

import pytest
from msgspec.structs import replace
from pdf_support import overprinted, pdf_pages, pdf_words

from robsin_py.figures.report.gathering import gather
from robsin_py.figures.report.topics import TOPICS
from robsin_py.gui.output.report import write_pdf
from robsin_py.project.document import Design, KeptController, Project
from robsin_py.project.records.devices import HandOver, Scenario
from robsin_py.project.records.labels import FigureLabels, ReportChoices
from robsin_py.project.records.plants import ParameterEntry, PlantEntry
from robsin_py.project.records.settings import PolygonSettings, TuningSettings

LAG = PlantEntry(1, "Lag <b>", "K/(s + 1)^3", parameters=(ParameterEntry("K", 1.0, 1.5, 2.0),))
ONE_PAGE = ReportChoices(items_left_out=(2,))


@pytest.fixture
def written(qapp, tmp_path):
    def write(project):
        shares = list(write_pdf(gather(project, "Name"), tmp_path / "a.pdf"))
        assert shares == sorted(shares) and shares[-1] == 1
        require_legible(tmp_path / "a.pdf")
        return pdf_pages(tmp_path / "a.pdf")

    return write


def require_legible(path):
    """No word leaves the margins or lies on another."""
    for (width, height), words in pdf_words(path):
        assert len(words) > 12
        for text, left, top, right, bottom in words:
            assert 40 < left < right < width - 40 and 30 < top < bottom < height - 20, text
        assert overprinted(words) == []


def with_gains(kp, ki, choices=ONE_PAGE, **requirements):
    design = Design(2, "Loop", (1,), TuningSettings(**requirements), (kp, ki, 0.0))
    return Project((LAG,), (design,), form="standard", report=choices)


def test_the_first_page_stands_alone(written):
    project = with_gains(0.4, 0.16, ReportChoices("Review & <i>", "Ann"), phase_margin=30, max_overshoot=60)
    labels = FigureLabels(2, "step", "My step", (("Output y", "Level"),))
    first, *details = written(project.with_labels(labels))
    for words in (
        "Review & <i>",
        f"Design: Loop · Ann · {datetime.date.today()}",
        "PASS Stable, all requirements met",
        "Lag <b> K/(s + 1)^3",
        "K 1 1.5 2",
        "Kc = 0.4, Ti = 2.5 s",
        "Stability is proven",
        "Proven to be met: Phase margin. Met as far as that search shows: Overshoot.",
        "Worst response",
        "My step",
        "Level",
    ):
        assert words in first
    assert first.count(" pass") == 2 and "FAIL" not in first
    assert all(words in " ".join(details) for words in ("Attained by", "Nyquist", "Bode", "My step"))


def test_a_missed_requirement_fails(written):
    # The nominal plant has a gain margin of 8/3, and the worst one of 2.
    (page,) = written(with_gains(2.0, 0.0, gain_margin=2.5))
    assert page.count("FAIL") == 2 and "pass" not in page.lower()


def test_an_unstable_member_fails_every_requirement_and_is_drawn(written):
    (page,) = written(with_gains(4.5, 0.0, phase_margin=1))
    assert "FAIL Unstable" in page and "unstable FAIL" in page
    assert "Do not use these settings" in page and "A member that fails" in page


@pytest.mark.parametrize(
    ("dt", "words"),
    [(0.01, "PASS"), (0.6, "Misses a requirement on this target"), (20, "Unstable on this target")],
)
def test_the_device_has_a_say(written, dt, words):
    project = with_gains(2.0, 0.2, gain_margin=1.7, max_sensitivity=3.6)
    design = replace(project.designs[0], scenario=Scenario(dt=dt), hand_over=HandOver("cmsis-dsp"))
    (page,) = written(project.with_item(design))
    assert words in page and ("FAIL" in page) == (words != "PASS")
    assert (f"Ki {0.2 * dt:g}" in page) == (dt != 20)


def test_a_plant_keeps_its_lines_and_its_unit(written):
    plant = PlantEntry(
        1, "G", "K = 2;\nG = tf(K, [5 1])", parameters=(ParameterEntry("K", 2, 2, 2),), time_unit="min"
    )
    (page,) = written(Project((plant,), report=ReportChoices(items_left_out=(1,))))
    assert "G = tf(K, [5 1])" in page and "time in min" in page


def test_other_designs_are_named_until_they_are_added(written):
    project = with_gains(0.4, 0.16, ReportChoices(topics_left_out=tuple(TOPICS)))
    project = project.added(replace(project.designs[0], name="Other", gains=(0.123, 0.1, 0.0)), 3)
    text = " ".join(written(project))
    assert "does not cover: “Other”" in text and "0.123" not in text
    text = " ".join(written(replace(project, report=replace(project.report, designs_added=(3,)))))
    assert "does not cover" not in text and "Kc = 0.123" in text and "The plant is that of chapter 1" in text


def test_a_loop_that_no_device_could_run_is_doubted(written):
    # The loop's gain stays at 2 at high frequencies.
    plant, kept = PlantEntry(1, "G", "1/(s + 1)"), KeptController(2, "C", (1,), (1, 1, 2, 0))
    (page,) = written(Project((plant,), (), (kept,), report=ONE_PAGE))
    assert "CHECK" in page and "The delay margin is zero" in page


def test_nothing_passes_without_requirements(written):
    (page,) = written(Project((LAG,), (), (KeptController(2, "C", (1,), (1, 0, 0, 0)),), report=ONE_PAGE))
    assert "STABLE" in page and "PASS" not in page


def test_no_controller_no_plant_and_no_item(written):
    hopeless = PlantEntry(1, "G", "1/(s - 1)^4")
    (page,) = written(Project((hopeless,), (Design(2, "D", (1,), PolygonSettings()),), report=ONE_PAGE))
    assert "OPEN" in page and "No PID controller works" in page
    (page,) = written(Project((), (Design(2, "D", (), PolygonSettings()),), report=ONE_PAGE))
    assert "FAIL" in page and "could not be computed" in page and "No plant is chosen" in page
    assert "The project is empty" in written(Project())[0]


def test_a_crowded_first_page_is_abridged_and_the_details_have_the_rest(written):
    plants = tuple(
        PlantEntry(k, f"Plant{k}x " + "long" * 30 * (k == 1), f"{k}/(s + {k})") for k in range(1, 81)
    )
    kept = KeptController(99, "W" * 150, tuple(range(1, 81)), (1, 1, 0, 0))
    choices = ReportChoices("Title " * 30, "Ann " * 30, None, (99,), paper="Letter")
    first, *details = written(Project(plants, (), (kept,), report=choices))
    assert "The verdict is for 80 plants" in first and "Time (s)" in first
    assert all(f"Plant{k}x {k}/(s + {k})" in " ".join(details) for k in range(2, 81))
    assert "Transfer function" in details[1]


def test_the_contents_give_each_chapter_its_page(written):
    kept = tuple(KeptController(k, f"Kept{k}", (1,), (1 / k, 0, 0, 0)) for k in range(2, 7))
    choices = ReportChoices(subject=4, items_left_out=(3,), topics_left_out=tuple(TOPICS))
    pages = written(Project((replace(LAG, text="1/(s + 1)", parameters=()),), (), kept, report=choices))
    assert "Kept controller: Kept4" in pages[0] and "Kept3" not in " ".join(pages)
    for number, k in enumerate((2, 4, 5, 6), start=1):
        page = next(n for n, text in enumerate(pages, start=1) if f"{number}. Kept{k} STABLE" in text)
        assert f"{number}. Kept{k} Stable, proven {page}" in pages[1]
