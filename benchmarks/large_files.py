"""Writes large results for the benchmarks: a bar of hexahedra under a travelling wave of stress."""

import numpy as np
import pyvista as pv

TENSOR = ("XX", "YY", "ZZ", "XY", "YZ", "ZX")
_ROWS_AT_A_TIME = 50_000


def bar(nodes):
    """About so many nodes, four times as long as wide."""
    side = round((nodes / 4) ** (1 / 3))
    return pv.ImageData(dimensions=(nodes // side**2, side, side)).cast_to_unstructured_grid()


def hexahedra(grid):
    """(cells, 8). The bar's cells are voxels, whose corners come in another order."""
    return grid.cell_connectivity.reshape(-1, 8)[:, [0, 1, 3, 2, 4, 5, 7, 6]]


def wave(points, phase):
    """(nodes, 6) in MPa."""
    directions = np.random.default_rng(0).uniform(-0.1, 0.1, (3, 6))
    return 120 * np.sin(points @ directions + phase)


def hooke(stress, modulus=206e3, poisson=0.3):
    trace = stress[:, :3].sum(axis=1, keepdims=True)
    return ((1 + poisson) * stress - poisson * trace * [1, 1, 1, 0, 0, 0]) / modulus


def _text(layout, table):
    for first in range(0, len(table), _ROWS_AT_A_TIME):
        rows = table[first : first + _ROWS_AT_A_TIME]
        yield (layout * len(rows) % tuple(rows.ravel().tolist())).encode()
    yield b" -3\n"


def _nodal_records(values, binary):
    ids, columns = np.arange(1, len(values) + 1), values.shape[1]
    if not binary:
        return _text(" -1%10d" + "%12.5E" * columns + "\n", np.column_stack([ids, values]))
    records = np.zeros(len(values), [("id", "<i4"), ("values", "<f4", columns)])
    records["id"], records["values"] = ids, values
    return [records.tobytes()]


def _mesh(grid, binary):
    form, cells = 1 + binary, hexahedra(grid) + 1
    yield f"    1C\n    2C{grid.n_points:30d}{form:38d}\n".encode()
    yield from _nodal_records(np.asarray(grid.points), binary)
    yield f"    3C{len(cells):30d}{form:38d}\n".encode()
    heads = np.arange(1, len(cells) + 1)[:, None] * [1, 0, 0, 0] + [0, 1, 0, 1]
    table = np.hstack([heads, cells])
    layout = " -1%10d%5d%5d%5d\n -2" + "%10d" * 8 + "\n"
    yield from [table.astype("<i4").tobytes()] if binary else _text(layout, table)


def _header(step, name, components, nodes, binary):
    lines = [
        f"    1PSTEP{1:26d}{1:12d}{step:12d}",
        f"  100CL{100 + step:5d}{step:12.5f}{nodes:12d}{0:22d}{step:5d}{1 + binary:12d}",
        f" -4  {name:8s}{len(components):5d}    1",
        *(f" -5  {component:8s}    1    4    1    1" for component in components),
    ]
    return "\n".join([*lines, ""]).encode()


def _fields(points, phase):
    stress = wave(points, phase)
    return {
        "DISP": (["D1", "D2", "D3"], stress[:, :3] / 1e3),
        "STRESS": ([f"S{axes}" for axes in TENSOR], stress),
        "TOSTRAIN": ([f"E{axes}" for axes in TENSOR], hooke(stress)),
    }


def write_frd(stream, grid, steps, binary=False, period=8):
    """Displacement, stress and strain in each step. The steps repeat after `period`."""
    stream.writelines(_mesh(grid, binary))
    cycle = [
        [
            (name, components, b"".join(_nodal_records(values, binary)))
            for name, (components, values) in _fields(grid.points, 2 * np.pi * n / period).items()
        ]
        for n in range(min(steps, period))
    ]
    for step in range(steps):
        for name, components, records in cycle[step % period]:
            stream.write(_header(step + 1, name, components, grid.n_points, binary))
            stream.write(records)
    stream.write(b" 9999\n")


def write_pvd(path, grid, steps, period=8):
    for step in range(min(steps, period)):
        mesh, stress = grid.copy(), wave(grid.points, 2 * np.pi * step / period)
        mesh["stress"], mesh["strain"] = stress, hooke(stress)
        mesh.save(path.with_name(f"{step}.vtu"))
    entries = (f'<DataSet timestep="{n}" file="{n % period}.vtu"/>' for n in range(steps))
    path.write_text(f"<VTKFile><Collection>{''.join(entries)}</Collection></VTKFile>")
