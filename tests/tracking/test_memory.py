"""The file in which a tracker keeps what it has learnt."""

import pytest

from support.paths import FORMATS
from uwbloc.errors import InputError
from uwbloc.measurements import NS_PER_S
from uwbloc.models.level_pose import LevelPose
from uwbloc.tracking.memory import KnownAnchor, Lessons, Memory

LESSONS = Lessons(7, {"T": 0.21}, {"A": KnownAnchor((0, 0, 2.5), -0.02), "E": KnownAnchor((5, -1, 2), 0.0, "dead")})
SAMPLE = (FORMATS / "memory-v2.json").read_text()


def loaded(path):
    memory = Memory(path)
    memory.load()
    return memory


@pytest.mark.parametrize("sample", ["headings-v1.json", "memory-v2.json"])
def test_a_stored_heading_holds_only_where_the_body_was_left(sample):
    memory = loaded(FORMATS / sample)
    assert memory.recall("robot", (3.3, 2.2, 0.0)) == 1.25
    assert memory.recall("robot", (5.0, 2.0, 0.0)) is None
    assert memory.recall("other", (3.0, 2.0, 0.0)) is None
    assert memory.lessons == (LESSONS if "v2" in sample else Lessons())


def test_a_stored_position_widens_with_its_age_and_soon_counts_for_nothing():
    memory = loaded(FORMATS / "memory-v2.json")
    early, late = (memory.recent_pose("robot", time_s * NS_PER_S) for time_s in (1001, 1020))
    assert early.position_m == late.position_m == (3, 2)
    assert early.position_std_m < 3 < 20 < late.position_std_m
    assert [memory.recent_pose("robot", time_s * NS_PER_S) for time_s in (999, 1031)] == [None, None]
    assert loaded(FORMATS / "headings-v1.json").recent_pose("robot", NS_PER_S) is None


def test_what_is_saved_comes_back_and_a_body_at_rest_causes_no_writes(tmp_path):
    memory = Memory(tmp_path / "memory.json")
    memory.note("robot", LevelPose((3.0, 2.0, 0.0), 1.0), NS_PER_S)
    memory.learn(LESSONS)
    memory.save()
    assert loaded(memory.path).lessons == LESSONS
    memory.path.unlink()
    memory.note("robot", LevelPose((3.01, 2.0, 0.0), 1.01), 500 * NS_PER_S)
    memory.learn(LESSONS._replace(tag_offsets_m={"T": 0.22}))
    memory.save()
    assert not memory.path.exists()
    memory.save(at_end=True)
    assert loaded(memory.path).recent_pose("robot", 501 * NS_PER_S).position_m == (3, 2)


@pytest.mark.parametrize(
    "text",
    [
        "",
        "[]",
        '{"version": 3, "bodies": {}}',
        '{"version": 1, "bodies": {"a": {"position": [0,0,0], "yaw": NaN}}}',
        SAMPLE.replace("0.21", "1e9"),
        SAMPLE.replace("dead", "haunted"),
        SAMPLE[:-40],
    ],
)
def test_a_damaged_file_is_named_and_nothing_of_it_is_taken(tmp_path, text):
    (tmp_path / "memory.json").write_text(text)
    memory = Memory(tmp_path / "memory.json")
    with pytest.raises(InputError, match=r"memory\.json: cannot read"):
        memory.load()
    assert (memory.lessons, memory.recall("robot", (3.0, 2.0, 0.0))) == (Lessons(), None)
