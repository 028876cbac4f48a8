"""Every score of every scene is that of the baseline, so a change shows what it costs."""

import pytest
from marks import slow_but
from recorded_scenes import RECORDINGS
from scenes import SCENES
from scores import baseline, changes, score_scene

REMEDY = "if that is meant, run benchmarks/scores.py --save, and commit scores.json"


@pytest.mark.parametrize("name", slow_but(["lines", "dropouts"], [*(SCENES | baseline())]))
def test_the_scores_are_those_of_the_baseline(name):
    if name not in SCENES and not RECORDINGS.is_dir():
        pytest.skip("../shared/recordings is not beside this checkout")
    assert not changes(score_scene(name), baseline().get(name, {})), REMEDY


@pytest.mark.parametrize("now", [{"lost": 1.1}, {"lost": 0.9}, {}, {"lost": 1.0, "line": 0.0}])
def test_any_change_is_seen(now):
    assert len(changes(now, {"lost": 1.0})) == 1
