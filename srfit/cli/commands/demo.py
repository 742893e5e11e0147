from srfit.cli._folder import OutFolder
from srfit.cli._output import Output


def command(*, folder: OutFolder) -> Output:
    """Run 'analyze' on a simulated stock whose productivity declines.

    The report goes to srfit-demo. Its folder "simulated" has the input files, to try the other commands on.
    """
    from pathlib import Path

    import pandas as pd

    import srfit

    folder = folder.or_default("srfit-demo")
    series, biology = srfit.example()
    output = folder.deliver(srfit.analyze(series, biology))
    inputs = Path(folder.out or "", "simulated")
    srfit.write_csv(inputs / "series.csv", series.to_frame()[["year", "ssb", "recruits", "f"]])
    srfit.write_csv(inputs / "biology.csv", biology.to_frame().iloc[:, :6])
    srfit.write_csv(inputs / "lengths.csv", srfit.length_example().to_frame())
    for kind, each in zip(("catch", "index"), srfit.spict_example(), strict=True):
        srfit.write_csv(inputs / f"{kind}.csv", pd.DataFrame({"time": each.time, kind: each.value}))
    return output
