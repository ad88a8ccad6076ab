"""The figures of docs/validation.md: the page says what the code gives, and the targets hold."""

from importlib import import_module

import pytest
from conftest import ROOT

import fepost

PAGE = (ROOT / "docs/validation.md").read_text(encoding="utf-8")


@pytest.fixture
def script(monkeypatch):
    monkeypatch.syspath_prepend(ROOT / "benchmarks")
    return import_module("validation")


def is_on_the_page(cells):
    return " | ".join(map(str, cells)) + " |" in PAGE


@pytest.mark.parametrize("has_data_sheet", [True, False])
def test_tubes_from_axial_strains(script, shared, has_data_sheet):
    found = script.by_alloy(shared / "reference", has_torsion=False, has_data_sheet=has_data_sheet)
    assert script.share_within(3, script.ratios(found)) >= 0.85
    assert is_on_the_page(script.shares(script.ratios(found)))


def test_tubes_from_both_curves(script, shared):
    found = script.by_alloy(shared / "reference", has_torsion=True)
    assert script.share_within(2, script.ratios(found)) >= 0.83
    assert is_on_the_page(script.shares(script.ratios(found)))


def test_wangs_tubes_with_mean_stress(script, shared):
    found = script.wangs_tubes(shared / "reference", ["auto"])
    ratio = script.ratio_of(found, "auto", script.NOT_FITTED)
    assert len(ratio) == 39 and script.share_within(3, ratio) >= 0.75
    assert is_on_the_page(script.shares(ratio))


def test_fatigue_limits(shared):
    found = fepost.validate(shared / "reference/experiments/fatigue_limits.csv", methods=["auto"])
    score = found.score("auto")
    assert score.tests == 153 and score.within_10_percent >= 0.62 * 153
    assert is_on_the_page(["`auto`", 153, f"{score.within_10_percent / 153:.0%}"])
