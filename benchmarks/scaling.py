"""Time at ten times the nodes and at ten times the samples, and the memory of the largest job."""

from common import ROWS, mesh_of, noise, peak_megabytes, timed, unit_cases

import fepost


def seconds(row, nodes, samples):
    job = row.job(
        mesh_of(*unit_cases(nodes, row.channels)), row.size * noise(row.channels, samples)
    )
    return timed(fepost.run, job)[0]


def main():
    print(
        "| Job | Nodes | Seconds at 10,000 samples | Ten times the nodes | Ten times the samples |"
    )
    print("| --- " * 5 + "|")
    for name, nodes in {
        "table": 100_000,
        "one": 100_000,
        "swt": 4000,
        "fatemi-socie": 4000,
        "twelve": 2000,
    }.items():
        row = ROWS[name]
        seconds(row, 2000, 10_000)  # compiles
        base = seconds(row, nodes, 10_000)
        more_nodes, more_samples = seconds(row, 10 * nodes, 10_000), seconds(row, nodes, 100_000)
        print(
            f"| {row} | {nodes:,} | {base:.1f} | {more_nodes / base:.1f} | {more_samples / base:.1f} |",
            flush=True,
        )
    largest = seconds(ROWS["table"], 1_000_000, 100_000)
    print(f"\n1,000,000 nodes x 3 channels x 100,000 samples: {largest:.0f} s.")
    print(f"Peak memory of this whole script: {peak_megabytes():.0f} MB")


if __name__ == "__main__":
    main()
