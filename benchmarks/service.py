"""A job of the size met in service, on all cores; then some of its nodes without the focus."""

import argparse

import numpy as np
from common import peak_megabytes, timed
from shaft_jobs import MEASURED, Row

import fepost

ROW = Row("42CrMo4", (("focus", 100),), events=12, channels=6)


def check_the_focus(focused, whole):
    """`whole` resolves the first nodes, which are a random choice."""
    life, resolved = focused.life[: len(whole.life)], focused.resolved[: len(whole.life)]
    is_inside, factors = (
        whole.life <= 100 * focused.life.min(),
        np.abs(np.log2(life / whole.life))[~resolved],
    )
    print(
        f"Of {len(life):,} nodes, {is_inside.sum()} are inside the focus, and"
        f" {np.sum(is_inside & ~resolved)} of those were left out. Of {len(factors):,} estimates,"
        f" {np.mean(factors < 1):.1%} are within a factor of 2;"
        f" the worst is off by {2 ** factors.max():.2f}."
    )


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--nodes", type=int, default=200_000)
    parser.add_argument("--samples", type=int, default=200_000)
    parser.add_argument("--checked", type=int, default=600)
    chosen = parser.parse_args()
    signals = ROW.signals("road" if MEASURED.is_dir() else "noise", chosen.samples)
    fepost.run(ROW.job(100, signals[:, :2400]))  # compiles
    seconds, result = timed(fepost.run, ROW.job(chosen.nodes, signals))
    print(
        f"{ROW}, {chosen.nodes:,} nodes x {chosen.samples:,} samples: {seconds:.0f} s and"
        f" {peak_megabytes():.0f} MB, with {result.resolved.mean():.1%} of the nodes resolved.",
        flush=True,
    )
    whole = ROW.job(min(chosen.checked, chosen.nodes), signals, focus=np.inf, correction="neuber")
    check_the_focus(result, fepost.run(whole))


if __name__ == "__main__":
    main()
