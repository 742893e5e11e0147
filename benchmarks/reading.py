"""Reading takes time in proportion to a file's size."""

import tempfile
from pathlib import Path

import srfit
from benchmarks._harness import report, require, shared_file, timings


def main():
    small = shared_file("data/ram/stocks.csv")
    header, *rows = small.read_text(encoding="utf-8").splitlines()
    with tempfile.TemporaryDirectory() as folder:
        large = Path(folder, "large.csv")
        large.write_text(
            "\n".join([header, *(f"{letter}{row}" for letter in "abcdefghij" for row in rows)]), encoding="utf-8"
        )
        require(
            len(srfit.read_stocks(large, lag=0)) == 10 * len(srfit.read_stocks(small, lag=0)), "the number of stocks"
        )
        times = [timings(lambda path=path: srfit.read_stocks(path, lag=0), 3) for path in (small, large)]
    report("reading ram/stocks.csv", *times, "a file ten times its size")


if __name__ == "__main__":
    main()
