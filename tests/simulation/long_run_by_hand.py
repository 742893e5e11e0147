"""The ICES projection as a plain loop over years, from the equations, with nothing of srfit's in it."""

import numpy as np

CURVES = {
    "beverton-holt": lambda ssb, alpha, beta: alpha * ssb / (1 + beta * ssb),
    "ricker": lambda ssb, alpha, beta: alpha * ssb * np.exp(-beta * ssb),
    "hockey-stick": lambda ssb, alpha, beta: alpha * np.minimum(ssb, 1 / beta),
}


def autocorrelated(shocks, rho, first, later):
    series = np.empty(shocks.shape)
    series[0] = first * shocks[0]
    for year in range(1, len(shocks)):
        series[year] = rho * series[year - 1] + later * shocks[year]
    return series


def last_fifty_years(at_age, draws, chance, *, f, lag, first_recruits, f_cv, f_phi, ssb_cv, trigger, plus_group, eqsim):
    """SSB, catch and landings. `at_age` has window years x sexes x ages; `share` and the timings have no years."""
    b, c, rho, sigma = chance.biology_year, chance.selection_year, draws["rho"], draws["sigma"]
    u = autocorrelated(chance.advice, f_phi, f_cv / np.sqrt(1 - f_phi**2), f_cv)
    x = np.clip(autocorrelated(chance.recruitment, rho, sigma, sigma * np.sqrt(1 - rho**2)), -3 * sigma, 3 * sigma)
    m, selection = at_age["m"][b], at_age["selectivity"][c]
    weight, fixed = (at_age["stock_weight"] * at_age["maturity"])[b], at_age["f_fixed"][c]

    def recruits(ssb, year):
        each = [
            CURVES[name](*own) for name, *own in zip(draws["curve"], ssb, draws["alpha"], draws["beta"], strict=True)
        ]
        return (np.array(each) * np.exp(x[year]))[:, None] * at_age["share"]

    def spawners(numbers, year, f, dying_year):
        fishing = f[:, None, None] * selection[dying_year] + fixed[dying_year]
        return (numbers * weight[year] * np.exp(-at_age["pf"] * fishing - at_age["pm"] * m[dying_year])).sum((1, 2))

    last_f = np.full(len(rho), f)
    z = f * selection[0] + fixed[0] + m[0]
    ages = z.shape[-1]
    by_class = z[..., np.minimum(np.arange(50 if plus_group else ages), ages - 1)]
    alive = first_recruits * at_age["share"][:, None] * np.exp(by_class - np.cumsum(by_class, -1))
    numbers = np.concatenate([alive[..., : ages - 1], alive[..., ages - 1 :].sum(-1, keepdims=True)], -1)
    ssb = [spawners(numbers, max(year - 1, 0), last_f, 0) for year in range(lag + 1)]
    seen, found = ssb.pop(), []
    for year in range(lag, 200):
        rule = np.minimum(1, seen * np.exp(ssb_cv * chance.ssb[year]) / trigger) if trigger else 1
        now = f * rule * np.exp(u[year + 1])
        is_as_seen = eqsim or not at_age["pf"].any()
        if lag == 0:
            numbers[..., 0] = 0
            parents = seen if is_as_seen else spawners(numbers, year, now, year)
            numbers[..., 0] = recruits(parents, year)
            ssb.append(parents + spawners(numbers * (np.arange(ages) == 0), year, now, year))
        else:
            ssb.append(seen if is_as_seen else spawners(numbers, year, now, year))
        fishing = now[:, None, None] * selection[year]
        z = fishing + fixed[year] + m[year]
        caught, weighed = numbers * fishing / z * (1 - np.exp(-z)), year + eqsim
        landed = at_age["landed_fraction"][c[weighed]] * at_age["landings_weight"][b[weighed]]
        found.append(
            [ssb[-1], (caught * at_age["catch_weight"][b[weighed]]).sum((1, 2)), (caught * landed).sum((1, 2))]
        )
        survivors = numbers * np.exp(-z)
        numbers = np.concatenate([0 * survivors[..., :1], survivors[..., :-1]], -1)
        numbers[..., -1] += plus_group * survivors[..., -1]
        if lag:
            numbers[..., 0] = recruits(ssb[year + 1 - lag], year + 1)
        seen = spawners(numbers, year + 1, now, year if eqsim else year + 1)
    found = np.array(found)
    yields = found[-51:-1, 1:] if eqsim else found[-50:, 1:]
    return found[-50:, 0], yields[:, 0], yields[:, 1]
