"""Reference points for many draws, beside R's optimize and uniroot."""

import numpy as np

import srfit
from benchmarks._harness import herring, report, require, run_peer, timings
from srfit.equilibrium import BEVERTON_HOLT
from srfit.equilibrium._many import points_by_draw
from srfit.equilibrium._points import Request

IN_R = 1000


def in_r(biology, alpha, m, f_msy, full):
    """What R would take for all the draws, from the first of them."""
    columns = {"weight": biology.stock_weight, "maturity": biology.maturity, "selectivity": biology.selectivity}
    request = {name: values.tolist() for name, values in {**columns, "alpha": alpha[:IN_R], "m": m[:IN_R]}.items()}
    runs = run_peer("points.R", {**request, "full": full})
    require(runs is None or np.abs(runs[0]["f_msy"] - f_msy[:IN_R]).max() < 1e-5, "Fmsy")
    return runs and [run["seconds"] * len(alpha) / IN_R for run in runs]


def main():
    random, biology = np.random.default_rng(0), herring()[1]
    alpha, beta = random.lognormal(4, 0.5, 1_000_000), random.lognormal(-4, 0.5, 1_000_000)
    f_msy = srfit.msy(biology, alpha=alpha, beta=beta)["f_msy"].to_numpy()
    peer = in_r(biology, alpha, np.full(IN_R, biology.m[0]), f_msy, False)
    report(
        "MSY for a million draws",
        timings(lambda: srfit.msy(biology, alpha=alpha, beta=beta), 5),
        peer,
        "R, from 1,000",
        200,
    )

    age, request = np.arange(1, 21), Request(BEVERTON_HOLT, full=True, spr=(30, 40), depletion=(20, 40))
    shapes = {
        "weight": (1 - np.exp(-0.2 * age)) ** 3,
        "maturity": 1 / (1 + np.exp(5 - age)),
        "selectivity": 1 / (1 + np.exp(4 - age)),
    }
    for count in (100_000, 300_000):
        m, alpha = random.lognormal(np.log(0.2), 0.2, count), random.lognormal(2.3, 0.3, count)
        drawn = srfit.Biology(age=age, m=m[:, None], **shapes)

        def work(drawn=drawn, alpha=alpha):
            return points_by_draw(request, drawn, np.log(alpha))

        report(
            f"all points, {count:,} draws of curve and biology",
            timings(work, 3),
            in_r(drawn, alpha, m, work()["f_msy"], True),
            "R, from 1,000",
            100,
        )


if __name__ == "__main__":
    main()
