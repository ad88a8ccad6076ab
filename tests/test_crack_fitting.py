import handbook
import numpy as np
import pytest
from handbook import root

import fepost

ELASTIC = {"E": 200000, "nu": 0.3}
RATIOS = np.repeat([-1.0, 0.0, 0.4], 12)
DELTA_K, DELTA_J = np.tile(np.geomspace(8, 40, 12), 3), np.tile(np.geomspace(1e-4, 8e-3, 12), 3)


@pytest.fixture
def table(tmp_path):
    def write(header, *columns):
        rows = (",".join(map(str, row)) for row in zip(*columns, strict=True))
        (tmp_path / "tests.csv").write_text("\n".join([header, *rows]) + "\n", encoding="utf-8")
        return tmp_path / "tests.csv"

    return write


def readings(stress, sizes, factor=np.ones_like):
    return [
        handbook.paris_cycles(lambda a: stress * root(a) * factor(a / 20), sizes[0], end)
        for end in sizes
    ]


@pytest.mark.parametrize(
    ("law", "header", "force", "rates", "expected"),
    [
        ("paris", "delta_k", DELTA_K, 3e-12 * DELTA_K**3.2, {"C": 3e-12, "m": 3.2}),
        (
            "walker",
            "ΔK (MPa√m)",
            DELTA_K,
            3e-12 * (DELTA_K / (1 - RATIOS) ** 0.3) ** 3,
            {"C": 3e-12, "m": 3, "gamma": 0.7},
        ),
        (
            "forman",
            "dK [MPa m^0.5]",
            DELTA_K,
            2e-9 * DELTA_K**2.5 / ((1 - RATIOS) * 80 - DELTA_K),
            {"C": 2e-9, "m": 2.5, "Kc": 80},
        ),
        (
            None,
            "delta_j",
            DELTA_J,
            9e-8 * DELTA_J**0.4 / ((1 - RATIOS) ** 2 * 0.026 - DELTA_J),
            {"B": 9e-8, "n": 0.4, "JIc": 0.026},
        ),
    ],
)
def test_each_law_from_rates(table, law, header, force, rates, expected):
    fitted = fepost.crack.fit(
        table(f"da/dN [mm/cycle],{header},R", 1000 * rates, force, RATIOS), law=law
    )
    assert dict(getattr(fitted.material, law or "rozumek")) == pytest.approx(
        {**expected, "threshold": 0}, rel=1e-3
    )
    assert fitted.plot().axes


def test_scattered_rates_give_the_regression_line(table):
    rates = 1e-11 * DELTA_K**3 * np.random.default_rng(0).lognormal(0, 0.3, len(DELTA_K))
    slope, intercept = np.polyfit(np.log(DELTA_K), np.log(rates), 1)
    law = fepost.fit(table("rate,delta_k", rates, DELTA_K)).material.paris
    assert (law.C, law.m) == pytest.approx((np.exp(intercept), slope), rel=1e-4)


def test_coarse_lengths_of_two_specimens_bring_no_bias(table):
    sizes = [1, 2, 4, 8]
    path = table(
        "specimen,a,N,stress_range",
        "AAAABBBB",
        2 * sizes,
        readings(100, sizes) + readings(160, sizes),
        np.repeat([100, 160], 4),
    )
    law = fepost.fit(path, geometry="infinite-plate", R=0).material.paris
    assert (law.C, law.m) == pytest.approx((1e-11, 3), rel=1e-3)


def test_the_command_writes_a_material_that_gives_the_life_back(table, command, tmp_path):
    sizes = np.linspace(2, 11, 19)
    cycles = readings(90, sizes, handbook.tension)
    path = table("crack length,N\nmm,cycles", sizes, cycles)
    status, out, _ = command(
        "fit", path, "--geometry", "edge", "--width", 20, "--stress-range", 90, "--R", 0
    )
    assert status == 0 and "[paris]" in out and (tmp_path / "tests.png").exists()
    growth = fepost.crack.grow(
        tmp_path / "tests.toml", "edge", width=20, stress_range=90, initial=2, final=11
    )
    assert growth.cycles == pytest.approx(cycles[-1], rel=0.01)


def test_a_new_law_replaces_the_old_and_keeps_its_toughness(table):
    fitted = fepost.fit(
        table("rate,delta_k", 1e-11 * DELTA_K**3, DELTA_K), "AlCuMg1", law="paris"
    ).material
    assert fitted.rozumek is None
    assert fitted.fracture_toughness == pytest.approx(
        (0.026 * 72000 / (1 - 0.32**2)) ** 0.5, rel=1e-5
    )


@pytest.mark.parametrize(
    ("columns", "keys", "words"),
    [
        (("a,N", [1, 2, 3, 4], [0, 50, 80, 90]), {}, "give the specimen's geometry"),
        (
            ("a,N", [1, 2, 3, 4], [0, 50, 40, 90]),
            {"geometry": "infinite-plate", "stress_range": 9},
            "line 4: the cycles must rise",
        ),
        (
            ("a,N", [1, 2, 3, 4], [0, 50, 80, 90]),
            {"geometry": "edge", "width": 3, "stress_range": 9},
            "severs",
        ),
        (("a,N", [1, 2], [0, 50]), {"geometry": "infinite-plate", "stress_range": 9}, "too few"),
        (("rate,delta_k", 1e-6 / DELTA_K, DELTA_K), {}, "does not rise"),
        (("rate,delta_k", 0 * DELTA_K, DELTA_K), {}, "line 2: a rate must be given"),
        (("rate [furlong],delta_k", DELTA_K, DELTA_K), {}, "m/cycle"),
        (("rate,delta_k", 1e-11 * DELTA_K**3, DELTA_K), {"law": "walker"}, "two values of R"),
        (("rate,delta_k", 1e-11 * DELTA_K**3, DELTA_K), {"law": "forman"}, "too far from fracture"),
        (
            ("rate,delta_k", 1e-11 * DELTA_K**3, DELTA_K),
            {"law": "forman", "fracture_toughness": 30},
            "would break",
        ),
        (("rate,delta_k", 1e-11 * DELTA_K**3, DELTA_K), {"form": "knee"}, "takes law"),
        (("Nf,sigma_a", [1e4, 1e5, 1e6], [300, 200, 150]), {"law": "paris"}, "crack growth"),
    ],
)
def test_mistakes_get_a_message(table, columns, keys, words):
    with pytest.raises(fepost.FepostError, match=words):
        fepost.fit(table(*columns), **keys)


@pytest.mark.parametrize("noise", [0.02, 0.1])
def test_many_noisy_lengths_give_the_life_back(table, noise):
    cycles = np.linspace(0, readings(80, [5, 25])[1], 300)
    sizes = (5**-0.5 - cycles / cycles[-1] * (5**-0.5 - 0.2)) ** -2
    load = {"geometry": "infinite-plate", "stress_range": 80}
    fitted = fepost.fit(
        table("a,N", sizes + np.random.default_rng(1).normal(0, noise, 300), cycles), **load
    )
    assert fepost.crack.grow(fitted.material, initial=5, final=25, **load).cycles == pytest.approx(
        cycles[-1], rel=0.03
    )
