"""The length-based methods, beside the R tools' stated times."""

import srfit
from benchmarks._harness import report, shared_file, timings


def main():
    nephrops = srfit.read_lengths(shared_file("reference/lbspr/nephrops_males/lengths.csv"))
    ours = timings(lambda: srfit.lbspr(nephrops, linf=70, mk=1.5, l50=28.4, l95=28.5), 10)
    report("LB-SPR, 15 years of Nephrops", ours, [2.8], "R, as stated", 20)
    goosefish = srfit.read_lengths(shared_file("reference/mlz/goosefish/mean_length.csv"))
    ours = timings(lambda: srfit.mlz(goosefish, linf=126, k=0.108, lc=30, change_points=2), 10)
    report("goosefish with two change points", ours, [4.2], "R, as stated", 20)


if __name__ == "__main__":
    main()
