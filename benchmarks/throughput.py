"""Nodes a second for the whole of fepost.run, over those of pyLife's counter on 18 planes a node.

Under the first load it also times one thread, a plain numba loop and the default life_cap.
"""

from common import LOADS, ROWS, choose, mesh_of, timed, unit_cases
from yardsticks import plain_rate, pylife_rate, pylife_vectorised_rate

import fepost


def main():
    chosen = choose(__doc__, 100_000)
    print(f"{chosen.nodes:,} nodes x {chosen.samples:,} samples\n")
    print("| Job | Load | Nodes/s | pyLife | Ratio | One thread | Plain loop | Gain from the cap |")
    print("| --- " * 8 + "|")
    for row in map(ROWS.get, chosen.rows):
        cases, points = unit_cases(chosen.nodes, row.channels)
        mesh, few = mesh_of(cases, points), mesh_of(cases[:, :4000], points[:4000])
        for load in chosen.loads:
            signals = row.size * LOADS[load](row.channels, chosen.samples)
            if is_first := load == chosen.loads[0]:
                fepost.run(row.job(few, signals))  # compiles
            # The yardstick is timed before and after, as a shared machine's speed drifts.
            before = pylife_rate(cases, signals)
            seconds = timed(fepost.run, row.job(mesh, signals))[0]
            pylife, rate = (before + pylife_rate(cases, signals)) / 2, chosen.nodes / seconds
            line = f"| {row} | {load} | {rate:,.0f} | {pylife:.0f} | {rate / pylife:.1f} |"
            if not is_first:
                print(line, "| | |", flush=True)
                continue
            alone = chosen.nodes / timed(fepost.run, row.job(mesh, signals), threads=1)[0]
            capped = timed(fepost.run, row.job(mesh, signals, life_cap=1e12))[0]
            plain = plain_rate(cases, signals)
            print(
                line,
                f"{alone / pylife:.1f} | {plain / pylife:.1f} | {seconds / capped:.1f} |",
                flush=True,
            )
            if row.channels == 1:
                vectorised = pylife_vectorised_rate(cases, signals[0])
                print(
                    f"| pyLife's vectorised path | {load} | {vectorised:,.0f} | {pylife:.0f} |"
                    f" {vectorised / pylife:.1f} | | | |"
                )


if __name__ == "__main__":
    main()
