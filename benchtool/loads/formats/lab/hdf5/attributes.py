"""The attributes of a group or a dataset, without those on which the HDF5 library may crash."""

from typing import Any

_SEQUENCE = 9  # H5T_VLEN
_LINKS = {"DIMENSION_LIST", "REFERENCE_LIST"}


def is_sequence(item: Any) -> bool:
    """Tell whether an opened attribute or dataset has lists of varying length for its values.

    One wrong bit turns a text into such a list, and reading that ends the process.
    """
    return bool(item.get_type().get_class() == _SEQUENCE)


def attributes(item: Any) -> dict[str, Any]:
    """Return an item's numbers and texts by their names."""
    found = item.attrs
    plain = (key for key in found if key not in _LINKS and not is_sequence(found.get_id(key)))
    return {key: found[key] for key in plain}
