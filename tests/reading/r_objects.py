"""Write made-up R objects, such as S4 objects, in R's binary format."""

import struct
from dataclasses import dataclass, field

import numpy as np

START = b"X\n" + struct.pack(">3i", 2, 0x40400, 0x20300)
NULL = struct.pack(">i", 254)


@dataclass
class WithAttributes:
    """An S4 object if the value is None."""

    value: object
    attributes: dict = field(default_factory=dict)


def integers(*values):
    return struct.pack(f">{len(values)}i", *values)


def text(value):
    return integers(9, len(value.encode())) + value.encode()


def pairlist(members):
    return b"".join(integers(2 | 1 << 10, 1) + text(name) + encode(each) for name, each in members.items()) + NULL


def encode(value, attributes=None):
    """A dict is a named list, a tuple a list with no names, and bytes are taken as they are."""
    if isinstance(value, WithAttributes):
        return encode(value.value, value.attributes)
    if isinstance(value, bytes):
        return value
    attributes = dict(attributes or {})
    if value is None:
        kind, content = 25, b""
    elif isinstance(value, dict):
        return encode(tuple(value.values()), {"names": list(value), **attributes})
    elif isinstance(value, tuple):
        kind, content = 19, integers(len(value)) + b"".join(map(encode, value))
    else:
        array = np.asarray(value)
        if array.ndim > 1:
            attributes["dim"] = list(array.shape)
        is_text = array.dtype.kind == "U"
        cells = b"".join(map(text, array.ravel("F"))) if is_text else array.astype(">f8").tobytes("F")
        kind, content = 16 if is_text else 14, integers(array.size) + cells
    return integers(kind | bool(attributes) << 9) + content + (pairlist(attributes) if attributes else b"")


def save_rds(path, value):
    path.write_bytes(START + encode(value))
    return path


def save(path, **objects):
    path.write_bytes(b"RDX2\n" + START + pairlist(objects))
    return path


def data_frame(**columns):
    return WithAttributes(columns, {"class": "data.frame"})


def quant(values, ages, years, units=("unique",), unit="NA"):
    """An FLQuant, from ages x years and any further axes."""
    array = np.asarray(values, float)
    array = array.reshape(array.shape + (1,) * (6 - array.ndim))
    array = np.broadcast_to(array, (len(ages), len(years), len(units), *array.shape[3:]))
    labels = tuple([str(label) for label in axis] for axis in (ages, years, units, *map(range, array.shape[3:])))
    return WithAttributes(array, {"dimnames": labels, "units": unit, "class": "FLQuant"})


def flstock(slots, ages, years, units=("unique",), harvest="f", desc="", **limits):
    quants = {
        name: quant(values, ages, years, units, harvest if name == "harvest" else "NA")
        for name, values in slots.items()
    }
    limits = WithAttributes(list(limits.values()), {"names": list(limits)})
    return WithAttributes(None, {**quants, "range": limits, "desc": desc, "class": "FLStock"})
