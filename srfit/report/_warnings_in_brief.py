"""Which warnings a report's first screen must show, and the words for them there. All are given in full below it."""

from collections.abc import Iterable

from srfit._errors import Notice

FAULTS = (
    *("units_mismatch", "unit_doubted", "lag_and_first_age", "lag_contradicted", "not_spawners", "not_numbers"),
    *("differs_from_assessment", "forecast_rows", "biology_differs", "biology_landings_above_catch", "points_crossed"),
    *("few_pairs", "too_smooth", "not_converged", "better_optimum", "divergences", "r_hat"),
    *("status_undetermined", "implausible_fit", "numbers_far_from_ssb", "f_ages_differ"),
    *("index_out_of_range", "data_changed", "draws_too_wide"),
    *("b_lim_default", "b_lim_below_break", "point_outside_data", "numbers_differ_from_ssb", "no_first_age"),
    *("first_age_doubted", "points_of_another_series", "interim_catch_doubted", "grid_coarse"),
    *(
        "returns_implausible",
        "run_below_escapement",
        "last_brood_low",
        "tau_beta_highest",
        "tau_ssb_zero",
        "states_do_not_last",
        "alpha_walk_fits_better",
    ),
)
"""Until one of these is settled, every number may be wrong."""

CANNOT_TELL = {
    "beta_zero": "How large the stock could grow: recruits rise in step with spawners over all the SSB seen.",
    "beta_infinite": "How few spawners are too few: recruits do not fall with them, so Fmsy is only a ceiling.",
    "beta_unbounded": "How few spawners are too few: the data set no upper bound on Fmsy.",
    "b_msy_undefined": "How large the stock could grow: some plausible curves have no Bmsy at all.",
    "b_msy_extrapolated": "Bmsy and MSY: they lie far beyond any SSB seen, and no advice should rest on them alone.",
    "no_s_msy": "Smsy and Sgen: the best curve has none.",
    "s_msy_undefined": "Smsy and Sgen, for certain: some plausible curves have none at all.",
    "s_msy_extrapolated": "Smsy: it lies outside the escapements seen, and no advice should rest on it alone.",
    "not_viable": "Whether the stock can replace itself, even with no fishing.",
    "f_limit": "How high Fmsy is: yield may still rise at the highest F that was searched.",
    "collapse": "Where it is safe to fish: yield rises until the stock collapses.",
    "steepness_fixed": "Fmsy: with steepness fixed it is largely an assumption, however narrow its interval.",
    "steepness_undetermined": "Steepness, which sets Fmsy: its interval is very wide.",
    "tail_from_prior": "The upper ends of some intervals, which come from the prior and not from the data.",
    "rival_peak": "Which curve is right: another fits nearly as well.",
    "sigma_zero": "Productivity from noise: the walk passes through every year, so its last value is one year's luck.",
    "no_low_ssb": "Whether there is a threshold of collapse: the stock was never seen at a low SSB.",
    "gamma_lowest": "The ceiling on recruitment: recruits rise over all the SSB seen.",
    "walks_not_told_apart": "Whether capacity or productivity changed: a change in either fits about as well.",
    "states_not_shown": "Whether the stock has two states at all: one fits nearly as well.",
    "state_uncertain": "Which state the stock is in now.",
    "break_searched": "Whether the break is real: noise alone often shows one.",
    "assessment_curve": "The curve, independently: the assessment drew these recruits towards one of its own.",
    "recruits_on_curve": "The curve, independently: many of these recruits lie on the assessment's own.",
    "resamples_flat": "How few spawners are too few: in some resamples recruits do not fall with them.",
    "resamples_unbounded": "The ceiling on recruitment: in some resamples recruits rise over all the SSB seen.",
    "break_at_edge": "Where recruitment starts to fall: the hockey stick's break is at the edge of the data.",
    "yield_flat_topped": "Exactly which F gives most yield: the yield curve is flat-topped.",
    "recent_recruitment_differs": "Whether productivity has changed for good: recent broods are far from the curves.",
    "process_noise_undetermined": "How noisy the biomass is, so SPiCT's intervals may be too narrow.",
}
TAKEN_AS_KNOWN = "How far off SSB and recruits are: they are taken as exact, though most are an assessment's estimates."


def faults_among(warnings: Iterable[Notice]) -> list[Notice]:
    return list(dict.fromkeys(each for each in warnings if each.code in FAULTS))


def cannot_tell(warnings: Iterable[Notice]) -> list[str]:
    codes = {each.code for each in warnings}
    return [words for code, words in CANNOT_TELL.items() if code in codes]
