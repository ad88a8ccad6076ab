"""What the tests of Ansys results and of its listings share."""

import numpy as np

import fepost

STRESS = np.array([300.0, 40, 20, 30, 10, 50])


def on_faces(model, case=1):
    return np.array([model.stress(case, face) for face in model.faces or [None]])


def values_at(model, node, case=1):
    values = on_faces(model, case)[:, model.node_ids == node, 0]
    return sorted(values[np.isfinite(values)].round(3).tolist())


def try_to_read(path, data):
    path.write_bytes(data)
    try:
        model = fepost.read(path)
        return on_faces(model, len(model.cases)), model._notes.warnings
    except fepost.FileError as error:
        assert path.name in str(error)
        return None
