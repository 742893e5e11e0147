"""The option that the ICES procedure and the forecast share."""

from typing import Annotated

from srfit.cli._groups import option_in

BLim = Annotated[
    str | None,
    option_in("The points")(
        "bloss|break|X", "The lowest SSB, the hockey stick's break, a number, or a year's SSB as in ssb_1996."
    ),
]
