"""A made-up climate, and the equations of docs/weather.md in plain Python."""

import numpy as np

_RNG = np.random.default_rng(1)
DAYS = np.arange(np.datetime64("1990-01-01"), np.datetime64("2015-01-01"))
RAIN = (_RNG.exponential(8, len(DAYS)) * (_RNG.random(len(DAYS)) < 0.45)).round(1)
_SPELLS = np.convolve(_RNG.normal(0, 1.6, len(DAYS)), np.ones(5), "same")
TEMPERATURE = (5 - 10 * np.cos(2 * np.pi * (np.arange(len(DAYS)) - 15) / 365.25) + _SPELLS).round(2)


def snow_by_the_book(rain, temperature, heights, inertia, melt):
    heights = np.array(heights)[:, None]
    air, fallen = (
        temperature - 0.0065 * heights,
        rain * np.exp(0.00041 * heights) / np.exp(0.00041 * heights).mean(),
    )
    solid = np.clip((3 - air) / 4, 0, 1) * fallen
    full_cover, water, packs = 0.9 * 365.25 * solid.mean(), fallen - solid, np.zeros_like(solid)
    for band in range(len(heights)):
        pack = cold = 0.0
        for day, (warmth, snow) in enumerate(zip(air[band].tolist(), solid[band].tolist(), strict=True)):
            pack, cold = pack + snow, min(0, inertia * cold + (1 - inertia) * warmth)
            melted = (
                min(pack, melt * warmth) * (0.1 + 0.9 * min(1, pack / full_cover))
                if cold == 0 < warmth
                else 0
            )
            packs[band, day] = pack = pack - melted
            water[band, day] += melted
    return water.mean(axis=0), packs.mean(axis=0)


def window_by_numpy(resampler, date):
    """The recorded days within 30 days of a date, and a row for each of their features."""
    days = np.arange(9, len(resampler.dates) - 1)
    days = days[np.abs((resampler.dates[days] - date + 182) % 365 - 182) <= 30]
    return days, np.vstack(
        [resampler.recorded[:, days], resampler.wetness[days] / resampler.wetness[9:].std()]
    )


def neighbours_by_numpy(resampler, date, last_days, count):
    days, features = window_by_numpy(resampler, date)
    wetness = resampler.recorded[0, last_days[:-1]].sum() / resampler.wetness[9:].std()
    today = np.array([*resampler.recorded[:, last_days[-1]], wetness])
    return days[np.argsort(((features - today[:, None]) ** 2).sum(axis=0))[:count]]
