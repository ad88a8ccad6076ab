"""Writes Ansys .rst files from the documented layout."""

import numpy as np

# Nodes and corners.
SIZES = {181: (4, 4), 281: (8, 4), 63: (4, 4), 93: (8, 4), 43: (4, 4), 182: (4, 4), 188: (3, 2)}
SIZES |= {185: (8, 8), 186: (20, 8), 187: (10, 4), 190: (8, 8), 174: (8, 4)}


class Writer:
    def __init__(self, sparse):
        self.words, self.sparse = [], sparse

    def record(self, values, kind="<i4", sparse=True):
        values, at = np.ravel(values).astype(kind), len(self.words)
        flags, data = {"<f8": 0, "<f4": 0x40, "<i4": 0x80}[kind], values.view("<i4").tolist()
        if self.sparse and sparse and len(values) < 32:
            bits = sum(1 << n for n in np.flatnonzero(values).tolist())
            flags, data = flags | 0x08, [len(values), bits, *values[values != 0].view("<i4")]
        elif self.sparse and sparse:
            windows = list(self.windows(values))
            flags, data = (
                flags | 0x10,
                [len(values), len(windows), *(w for x in windows for w in x)],
            )
        self.words += [len(data), flags << 24, *data, len(data)]
        return at

    @staticmethod
    def windows(values):
        ends = np.flatnonzero(np.diff(np.r_[0, values != 0, 0])).reshape(-1, 2)
        for start, stop in ends.tolist():
            run = values[start:stop]
            if start and len(run) == 1:
                yield [start, *run.view("<i4")]
            elif np.all(run == run[0]):
                yield [-start, -len(run), *run[:1].view("<i4")]
            else:
                yield [-start, len(run), *run.view("<i4")]

    def blank(self, size):
        return self.record(np.zeros(size), sparse=False)

    def fill(self, at, items):
        for item, value in items.items():
            self.words[at + 1 + item] = value


def write_geometry(out, points, elements, node_angles, layers):
    """An element is its type's number, its KEYOPTs, its node ids, and perhaps its ESYS."""
    header, types = out.blank(80), out.blank(len(elements))
    for n, (number, options, *_) in enumerate(elements, 1):
        items = np.zeros(200)
        items[[0, 1, 60, 93]] = n, number, *SIZES[number]
        for option, value in options.items():
            items[1 + option] = value
        out.fill(types, {n: out.record(items) - types})
    nodes = [out.record([n, *p, *node_angles], "<f8") for n, p in enumerate(points, 1)]
    table = out.blank(2 * len(elements))
    for n, (_, _, ids, *axes) in enumerate(elements, 1):
        at = out.record([1, n, 1, 1, sum(axes), 0, 0, 0, n, 0, *ids])
        out.fill(table, {2 * n - 1: at - table})
    out.fill(header, {2: len(elements), 4: len(points), 5: len(elements)})
    sections = out.blank(1)
    out.fill(sections, {1: out.record([1, 2, 0, 0, 2.5, layers], "<f8") - sections})
    out.fill(header, {12: 1, 33: sections})
    out.fill(header, {21: types, 27: nodes[0], 29: table})
    return header


def write_set(out, results, moved):
    start = out.blank(200)
    out.fill(start, {20: 3, 21: 1, 22: 2, 23: 3})
    if moved is not None:
        out.fill(start, {105: out.record(moved, "<f8") - start})
    table = out.blank(2 * len(results))
    out.fill(start, {119: table - start})
    for n, records in enumerate(results):
        own = out.blank(25)
        out.fill(table, {2 * n + 1: own - table})
        for name, values in records.items():
            at = out.record(values, "<f4") - own if np.any(values) else -np.size(values)
            out.fill(own, {{"ENS": 3, "EEL": 6, "EPL": 7, "EUL": 10}[name]: at})
    return start


def rst_bytes(points, elements, sets, *, header=(), steps=None, times=None, waves=None, **more):
    out, count = Writer(more.get("sparse", False)), len(sets)
    out.fill(out.blank(100), {1: 12, 5: 6})
    main, steps = out.blank(80), steps or [(n + 1, 1) for n in range(count)]
    items = {1: 12, 3: len(points), 4: count, 9: count, 38: -1, 40: 1 << 26}
    items[15] = out.record(range(1, len(points) + 1))
    items[14] = out.record(range(1, len(elements) + 1))
    items[12] = out.record(times or range(1, count + 1), "<f8")
    items[13] = out.record([(*step, 1) for step in steps])
    items[17] = out.record(waves) if waves else 0
    items[16] = write_geometry(
        out, points, elements, more.get("node_angles", (0, 0, 0)), more.get("layers", 1)
    )
    starts = [write_set(out, results, more.get("moved")) for results in sets]
    items[11] = out.record(starts + [0] * count)
    out.fill(main, items | dict(header))
    out.fill(0, {27: len(out.words)})
    return np.array(out.words, np.int64).astype("<i4").tobytes()
