"""With `focus`, the nodes that matter are as without it, and the others are estimated."""

import pickle

import numpy as np
import pytest
from builders import AXIAL, STEEL, block, channel_loads, event_tables, job, noise, tensor

import fepost

RNG = np.random.default_rng(21)
SIGNALS = [size * noise(RNG, 2, 250) + 0.2 for size in (0.6, 0.8, 1.1)]
EVENTS = {"event": event_tables(SIGNALS, (300, 20, 1))}
HISTORY = {"load": channel_loads(np.hstack(SIGNALS))}


def notched(size):
    """A plate with three raisers, of which the last is far milder than the focus."""

    def raised(points):
        places = {(6, 6): 1.0, (22, 8): 0.85, (14, 24): 0.25}
        distances = {height: np.hypot(*(points[:, :2] - at).T) for at, height in places.items()}
        return size * (0.3 + sum(height / (1 + (r / 2.5) ** 2) for height, r in distances.items()))

    return block(
        (30, 30, 1),
        stress_1=lambda p: raised(p)[:, None] * tensor(1, 0.3 * np.cos(p[:, 0] / 5)),
        stress_2=lambda p: raised(p)[:, None] * tensor(0.4 * np.sin(p[:, 1] / 4), xy=0.5),
    )


def both(tables, focus=100):
    focused = {**tables, "analysis": {**tables["analysis"], "focus": focus}}
    return fepost.run(focused), fepost.run(tables)


@pytest.mark.parametrize("loads", [EVENTS, HISTORY], ids=["events", "history"])
@pytest.mark.parametrize(
    ("material", "size", "keys"),
    [
        ("42CrMo4", 130, {"method": "auto"}),
        ("1045", 75, {"method": "auto"}),
        ("6082-T6", 40, {"method": "auto"}),
        (STEEL, 110, {"method": "swt"}),
        (STEEL, 100, {"mean_stress": "goodman"}),
        (STEEL, 100, {}),
        ({"sn": {**AXIAL, "cutoff": 0.5}}, 70, {}),
    ],
    ids=["42CrMo4", "1045", "6082-T6", "swt", "goodman", "normal-stress", "cutoff"],
)
def test_the_focus_changes_nothing_that_matters(loads, material, size, keys):
    focused, whole = both({**job(notched(size), [], material, **keys), **loads})
    is_inside, is_estimated = whole.life <= 100 * whole.life.min(), ~focused.resolved
    assert whole.resolved.all() and focused.resolved[is_inside].all()
    assert is_estimated.mean() > 0.2
    np.testing.assert_allclose(focused.life[~is_estimated], whole.life[~is_estimated], rtol=0.01)
    assert np.mean(np.abs(np.log2(focused.life / whole.life))[is_estimated] < 1) >= 0.99
    assert [spot.node_id for spot in focused.hotspots] == [spot.node_id for spot in whole.hotspots]
    assert focused.resolved[
        np.isin(focused.node_ids, [spot.node_id for spot in focused.hotspots])
    ].all()
    assert focused.warnings == whole.warnings
    np.testing.assert_array_equal(focused.grid["resolved"], focused.resolved)


def test_a_hot_spot_far_outside_the_focus_is_resolved():
    focused, whole = both({**job(notched(110), [], method="swt"), **HISTORY}, focus=3)
    assert whole.hotspots[-1].life > 100 * whole.hotspots[0].life
    assert focused.hotspots[-1].life == pytest.approx(whole.hotspots[-1].life, rel=0.01)


def test_the_focus_is_that_of_the_whole_model_and_not_of_each_group():
    weak = {"name": "weak", "box": [[0, 15, -1], [30, 30, 1]], "material": "6082-T6"}
    focused, whole = both(
        {**job(notched(70), [], method="findley", material="42CrMo4"), **EVENTS, "group": [weak]}
    )
    assert focused.resolved[whole.life <= 100 * whole.life.min()].all()
    assert focused.resolved[focused.group == 0].mean() < 0.5


def test_the_lowest_safety_factors_are_those_without_a_focus():
    focused, whole = both({**job(notched(110), [], method="swt", target_life=1000), **EVENTS})
    is_low = whole.safety_factor < 1.2 * whole.safety_factor.min()
    np.testing.assert_allclose(
        focused.safety_factor[is_low], whole.safety_factor[is_low], rtol=0.005
    )
    # A factor of 2 in life is at most this in load.
    np.testing.assert_allclose(focused.safety_factor, whole.safety_factor, rtol=0.15)


def test_an_estimated_node_is_resolved_to_be_explained():
    focused, whole = both(
        {**job(notched(130), [], "42CrMo4", method="auto", life_cap=np.inf), **EVENTS}
    )
    node = np.argmax(np.abs(np.log(focused.life / whole.life)))
    assert not focused.resolved[node]
    assert focused.explain(focused.node_ids[node]).life == pytest.approx(whole.life[node], rel=0.01)
    assert any("life is only estimated" in note for note in focused.assumptions)


def test_an_interrupted_run_goes_on_to_the_same_result(tmp_path):
    tables, stages = {**job(notched(110), [], method="swt", focus=100), **EVENTS}, []

    def interrupt(stage, done, total):
        stages.append(stage)
        if stage == "Assessing" and done and "Estimating" in stages:
            raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt):
        fepost.run(tables, progress=interrupt, checkpoint=tmp_path)
    resumed, straight = fepost.run(tables, checkpoint=tmp_path), fepost.run(tables, threads=1)
    np.testing.assert_array_equal(resumed.damage, straight.damage)
    np.testing.assert_array_equal(resumed.resolved, straight.resolved)


@pytest.mark.parametrize("focus", [0.5, 0, -100, np.nan, "wide", True])
def test_a_focus_below_one_is_refused(focus):
    with pytest.raises(fepost.JobError, match="focus"):
        fepost.run(job(notched(100), focus=focus))


def test_a_result_that_was_pickled_without_resolved_gains_it():
    result = fepost.run(job(notched(100)))
    del result.__dict__["resolved"]
    assert pickle.loads(pickle.dumps(result)).resolved.all()
