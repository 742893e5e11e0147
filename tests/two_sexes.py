"""A made-up stock with two sexes, discards and bycatch, and plain loops that give its answers."""

import math

import numpy as np
import pandas as pd

AGES = range(1, 7)
FEMALES = {
    "m": [0.5, 0.3, 0.2, 0.2, 0.2, 0.2],
    "stock_weight": [0.2, 0.7, 1.4, 2.2, 2.9, 3.8],
    "catch_weight": [0.3, 0.9, 1.6, 2.4, 3.0, 3.9],
    "maturity": [0, 0.2, 0.7, 1, 1, 1],
    "selectivity": [0.1, 0.4, 0.7, 0.8, 0.8, 0.7],
    "f_before_spawning": 0.3,
    "m_before_spawning": 0.4,
    "recruit_share": 0.6,
    "landed_fraction": [0, 0.4, 0.9, 1, 1, 1],
    "landings_weight": [np.nan, 1.1, 1.65, 2.4, 3.0, 3.9],
    "f_fixed": [0.15, 0.08, 0.02, 0.01, 0.01, 0.01],
}
MALES = {
    "m": [0.5, 0.4, 0.35, 0.35, 0.35, 0.35],
    "stock_weight": [0.2, 0.6, 1.0, 1.4, 1.7, 1.9],
    "catch_weight": [0.3, 0.7, 1.1, 1.5, 1.8, 2.0],
    "maturity": [0.1, 0.6, 1, 1, 1, 1],
    "selectivity": [0.1, 0.3, 0.6, 0.9, 1, 1],
    "f_before_spawning": 0.1,
    "m_before_spawning": 0.2,
    "recruit_share": 0.4,
    "landed_fraction": [0, 0.2, 0.6, 0.9, 1, 1],
    "landings_weight": [np.nan, 1.0, 1.3, 1.55, 1.8, 2.0],
    "f_fixed": [0.15, 0.1, 0.05, 0.02, 0.02, 0.02],
}


def table():
    sexes = {"female": FEMALES, "male": MALES}
    return pd.concat([pd.DataFrame({"sex": sex, "age": AGES, **own}) for sex, own in sexes.items()], ignore_index=True)


def one_fish(row, f, yield_of="catch", spawners="females", fixed_catch_weight=0.0, harvest_fractions=False):
    """Its chance of surviving the year, its spawning weight and its yield."""
    fishing = -math.log(1 - (1 - math.exp(-f)) * row.selectivity) if harvest_fractions else f * row.selectivity
    z = row.m + row.f_fixed + fishing
    before = row.f_before_spawning * (fishing + row.f_fixed) + row.m_before_spawning * row.m
    spawns = row.sex == "female" or spawners == "both"
    landed = row.landed_fraction and row.landed_fraction * row.landings_weight
    taken = fishing * row.catch_weight + row.f_fixed * fixed_catch_weight if yield_of == "catch" else fishing * landed
    return (
        math.exp(-z),
        math.exp(-before) * row.stock_weight * row.maturity if spawns else 0.0,
        taken / z * (1 - math.exp(-z)),
    )


def per_recruit(rows, f, years=200, **options):
    """Phi and YPR, by following each sex through its plus group year by year."""
    phi = ypr = 0.0
    for sex in ("female", "male"):
        own = [row for row in rows if row.sex == sex]
        alive, fates = own[0].recruit_share, [one_fish(row, f, **options) for row in own]
        for year in range(years):
            survival, spawning, caught = fates[min(year, len(own) - 1)]
            alive, phi, ypr = alive * survival, phi + alive * spawning, ypr + alive * caught
    return phi, ypr


def rows_of(frame):
    return list(frame.itertuples())
