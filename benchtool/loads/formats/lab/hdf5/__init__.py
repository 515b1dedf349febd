"""HDF5, through h5py: DTU's gtsdf, NetCDF-4, MATLAB 7.3, or plain arrays."""

import math
from collections.abc import Iterator
from contextlib import contextmanager
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np

from benchtool.loads.bounds import BINARY_BYTES, MOST_CHANNELS, damaged, file_size
from benchtool.loads.formats.lab import netcdf, workspace
from benchtool.loads.formats.lab.clocks import Container
from benchtool.loads.formats.lab.guards import (
    check_inflation,
    check_values,
    harmless_bytes,
    library,
    read_as,
)
from benchtool.loads.formats.lab.hdf5 import gtsdf
from benchtool.loads.formats.lab.hdf5.attributes import attributes, is_sequence
from benchtool.loads.formats.lab.hdf5.heaps import check_heaps
from benchtool.loads.formats.lab.variables import Variable, text
from benchtool.loads.record import Table

_LONGEST_TEXT = 200
_FILTER_HEADS = 1024  # bytes that other filters may add to a chunk
_MATLAB_NUMBERS = ("double", "single", "int", "uint", "logical")


class File:
    """An open file's own datasets: none that a link or a list of sources finds in another file."""

    def __init__(self, path: Path, root: Any, dataset_type: type) -> None:
        self.path, self.root = path, root
        self.datasets: dict[str, Any] = {}
        self._arrays: dict[str, Any] = {}
        self._unpacked = 0

        def note(name: str, item: Any) -> None:
            if isinstance(item, dataset_type):
                self._add(name, item)

        root.visititems(note)

    def _add(self, name: str, dataset: Any) -> None:
        elsewhere = dataset.is_virtual or dataset.external
        if dataset.shape is not None and not (elsewhere or is_sequence(dataset.id)):
            self.datasets[name] = dataset
        if len(self.datasets) > MOST_CHANNELS:
            raise damaged(self.path, f"it has over {MOST_CHANNELS:,} arrays")

    def array(self, name: str) -> Any:
        """Return a whole dataset, unless it is too large or was never written in full."""
        if name not in self._arrays:
            dataset = self.datasets[name]
            each = -(-dataset.dtype.itemsize // 8)
            self._unpacked += each * dataset.size
            check_values(self.path, max(self._unpacked, each * math.prod(dataset.chunks or ())))
            if dataset.size and not _is_written(dataset) and not _fills_as_invalid(dataset):
                raise damaged(self.path, f'a part of "{name}" was never written')
            if dataset.compression == "gzip":
                self._check_chunks(dataset)
            self._arrays[name] = dataset[()]
        return self._arrays[name]

    def _check_chunks(self, dataset: Any) -> None:
        harmless, chunks = harmless_bytes(self.path), list[Any]()
        stated = math.prod(dataset.chunks) * dataset.dtype.itemsize + _FILTER_HEADS
        dataset.id.chunk_iter(chunks.append)
        for chunk in chunks:
            if chunk.size > harmless and not chunk.filter_mask:
                check_values(self.path, chunk.size // 8)
                packed = dataset.id.read_direct_chunk(chunk.chunk_offset)[1]
                check_inflation(self.path, packed, stated)


def read_table(path: Path) -> Table:
    """Read the channels by the rules of the program that wrote the file."""
    file_size(path, BINARY_BYTES)
    library(path, "h5py", "hdf5")
    with read_as(path, "HDF5"):
        check_heaps(path)
    with _opened(path) as file:
        if text(attributes(file.root).get("type")).casefold() == gtsdf.TYPE:
            signals, needs = gtsdf.signals(file), gtsdf.NEEDS
        elif "_NCProperties" in file.root.attrs or any(map(_is_netcdf, file.datasets.values())):
            signals, needs = netcdf.signals(list(_variables(file, netcdf_4=True))), netcdf.NEEDS
        else:
            signals = workspace.signals(list(_variables(file)), dict(_texts(file)), file)
            needs = workspace.NEEDS
    return Container(path, signals, partial(_opened, path), needs).table()


@contextmanager
def _opened(path: Path) -> Iterator[File]:
    h5py = library(path, "h5py", "hdf5")
    with read_as(path, "HDF5"), np.errstate(all="ignore"), h5py.File(path, "r") as root:
        yield File(path, root, h5py.Dataset)


def _is_netcdf(dataset: Any) -> bool:
    return "_Netcdf4Dimid" in dataset.attrs


def _is_written(dataset: Any) -> bool:
    if dataset.chunks is None:
        return bool(dataset.id.get_storage_size())
    sizes = zip(dataset.shape, dataset.chunks, strict=True)
    return bool(dataset.id.get_num_chunks() >= math.prod(-(-n // chunk) for n, chunk in sizes))


def _fills_as_invalid(dataset: Any) -> bool:
    if dataset.dtype.kind not in "iuf":
        return False
    marker = attributes(dataset).get("_FillValue", netcdf.default_fill(dataset.dtype))
    return bool(np.isnan(dataset.fillvalue) or np.any(dataset.fillvalue == marker))


def _variables(file: File, *, netcdf_4: bool = False) -> Iterator[Variable]:
    # By identity, as asking HDF5 for the name of a dimension searches the whole file.
    names = {dataset.id: name for name, dataset in file.datasets.items()} if netcdf_4 else {}
    for name, dataset in file.datasets.items():
        facts = attributes(dataset)
        if (
            name.startswith("#")  # MATLAB's cells and objects
            or "MATLAB_empty" in facts
            or not text(facts.get("MATLAB_class", "double")).startswith(_MATLAB_NUMBERS)
            or text(facts.get("NAME")).startswith("This is a netCDF dimension but not")
        ):
            continue
        if dataset.dtype.kind in "biuf":
            dimensions = _dimensions(name, dataset, names) if netcdf_4 else ()
            if netcdf_4:
                facts = netcdf.with_fill(facts, dataset.dtype)
            yield Variable(name, dataset.shape, partial(_stored, name, ...), facts, dimensions)
        elif not netcdf_4 and "MATLAB_class" not in facts:
            for part in dataset.dtype.names or ():
                if dataset.dtype[part].kind in "biuf":
                    yield Variable(f"{name}/{part}", dataset.shape, partial(_stored, name, part))


def _dimensions(name: str, dataset: Any, names: dict[Any, str]) -> tuple[str, ...]:
    if "DIMENSION_LIST" not in dataset.attrs:
        return (name, *[""] * (dataset.ndim - 1))[: dataset.ndim]
    return tuple(names.get(axis[0].id, "") if len(axis) else "" for axis in dataset.dims)


def _stored(name: str, part: Any, file: File) -> Any:
    return np.asarray(file.array(name))[part]


def _texts(file: File) -> Iterator[tuple[str, str]]:
    for name, dataset in file.datasets.items():
        if dataset.size > _LONGEST_TEXT or "MATLAB_empty" in dataset.attrs:
            continue
        if text(attributes(dataset).get("MATLAB_class")) == "char":
            yield name, "".join(map(chr, file.array(name).ravel())).strip()
        elif dataset.dtype.kind in "SO" and dataset.size == 1 and "unit" in name.casefold():
            yield name, text(file.array(name))
