"""SHA-256 of each dataset, and one of the whole structure, which covers those and every other attribute."""

import hashlib
import json
from pathlib import Path
from typing import Any

import h5py
import numpy as np
from numpy.typing import NDArray

from tandemgc.config.plain import plain

from ._layout import SLAB, RunFileError, open_run

CHECKSUM = "sha256"
MANIFEST = "manifest_sha256"


def store_array(group: h5py.Group, name: str, data: NDArray[Any]) -> h5py.Dataset:
    """Write an array with its checksum."""
    options = {"chunks": (min(len(data), 8192), *data.shape[1:]), "fletcher32": True} if data.size > 1 else {}
    dataset = group.create_dataset(name, data=data, **options)
    dataset.attrs[CHECKSUM] = hashlib.sha256(data.tobytes()).hexdigest()
    return dataset


def store_document(group: h5py.Group, name: str, document: Any) -> h5py.Dataset:
    """Write JSON, as a string with its checksum."""
    return store_array(group, name, np.array(json.dumps(plain(document), allow_nan=False).encode()))


def is_intact(dataset: h5py.Dataset) -> bool:
    digest = hashlib.sha256()
    try:
        for part in [slice(row, row + SLAB) for row in range(0, len(dataset), SLAB)] if dataset.shape else [...]:
            digest.update(dataset[part].tobytes())
    except OSError:  # HDF5's own checksum of a chunk
        return False
    return bool(dataset.attrs.get(CHECKSUM) == digest.hexdigest())


def manifest(nodes: dict[str, h5py.HLObject]) -> str:
    """Return the checksum of every name, shape, type and attribute, but for the results, which may be added to."""
    listing = {
        name: {
            "attributes": {key: plain(node.attrs[key]) for key in node.attrs if key != MANIFEST},
            "array": [node.shape, node.dtype.str] if isinstance(node, h5py.Dataset) else None,
        }
        for name, node in nodes.items()
        if not name.startswith("/results/")
    }
    return hashlib.sha256(json.dumps(listing, sort_keys=True, default=repr).encode()).hexdigest()


def nodes_of(file: h5py.File) -> dict[str, h5py.HLObject]:
    nodes = {"/": file["/"]}
    file.visititems(lambda name, node: nodes.update({f"/{name}": node}))
    return nodes


def verify_run(path: str | Path) -> None:
    """Check every stored checksum of a finished run; a `RunFileError` names what no longer matches."""
    with open_run(path, thorough=True) as file:
        if file.attrs["status"] == "recording":
            raise RunFileError(f"{path}: a live copy of a run has no checksums yet")
        nodes = nodes_of(file)
        changed = [name for name, node in nodes.items() if isinstance(node, h5py.Dataset) and not is_intact(node)]
        if file.attrs.get(MANIFEST) != manifest(nodes):
            changed.append("the attributes or the list of datasets")
        numbers = sorted(map(int, file["results"]))
        if numbers != list(range(1, len(numbers) + 1)):
            changed.append("the numbering of the results")
    if changed:
        raise RunFileError(f"{path}: damaged or altered since it was written: {', '.join(changed)}")
