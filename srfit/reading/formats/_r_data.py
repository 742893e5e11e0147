"""R's `.rds` and `.RData` files, as Python objects. Nothing is run."""

import warnings
from collections.abc import Callable
from typing import Any, TypeVar

from srfit.reading.formats._files import MAX_CELLS

T = TypeVar("T")


def parse_r_data(content: bytes) -> Any:  # noqa: ANN401 (whatever R saved)
    import rdata
    from rdata.parser import RObject

    def bounded(expand: Callable[[RObject], T]) -> Callable[[RObject], T]:
        def checked(state: RObject) -> T:
            if state.value[0] > MAX_CELLS:
                raise ValueError(f"a sequence has more than {MAX_CELLS:,} values")
            return expand(state)

        return checked

    compact = {
        name: bounded(each) if name.startswith(b"compact") else each
        for name, each in rdata.parser.DEFAULT_ALTREP_MAP.items()
    }
    classes = {
        **rdata.conversion.DEFAULT_CLASS_MAP,
        "FLQuant": lambda values, slots: values.assign_attrs(units=str(slots["units"][0])),
    }
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")  # It warns of every class that it leaves as plain data.
        return rdata.conversion.convert(rdata.parser.parse_data(content, altrep_constructor_dict=compact), classes)
