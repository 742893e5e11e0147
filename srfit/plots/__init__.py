"""Figures. Each function takes matplotlib axes as `ax`, or makes a figure, and returns the axes."""

from srfit._lazy import lazy_exports

__all__, __getattr__, __dir__ = lazy_exports(
    __name__,
    {
        "._dispatch": ["plot"],
        "._series": ["series", "ssb", "recruits", "recruits_per_spawner"],
        "._recruitment": ["curve", "alpha", "residuals", "profile"],
        "._reference_points": [
            "f_msy_by_alpha",
            "yield_curve",
            "reference_point_draws",
            "reference_points_by_year",
            "dynamic_reference_points",
        ],
        "._rules": ["leaf"],
        "._advice": ["status", "kobe"],
    },
)
