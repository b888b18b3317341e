"""Reading a weather year at finer and finer steps."""

import tempfile
import tracemalloc
from functools import partial
from pathlib import Path

import numpy as np
import pandas as pd

from benchmarks.timing import seconds
from csp_moo.inputs.weather.year import Weather, read_weather
from csp_moo.scenario.weather import WeatherSettings


def written(weather: Weather, step_minutes: int, path: Path) -> WeatherSettings:
    """The year as a plain table. Noise keeps cells from repeating, which would be quicker."""
    per_hour = 60 // step_minutes
    noise = np.random.default_rng(0).uniform(0.9, 1.1, (2, 8760 * per_hour))
    columns = {
        "time": pd.date_range("2019-01-01", periods=8760 * per_hour, freq=f"{step_minutes}min"),
        "dni": weather.dni_w_m2.repeat(per_hour) * noise[0],
        "temperature": weather.temperature_c.repeat(per_hour) * noise[1],
    }
    pd.DataFrame(columns).to_csv(path, index=False, float_format="%.2f")
    site = {name: getattr(weather, name) for name in ("latitude", "longitude", "utc_offset")}
    return WeatherSettings(file=str(path), **site)


def peak_mb(settings: WeatherSettings) -> float:
    """The most that reading allocates. Tracing is slow, so this is not the timed run."""
    tracemalloc.start()
    read_weather(settings)
    peak_bytes = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    return peak_bytes / 1e6


def main() -> None:
    weather, hourly = read_weather(WeatherSettings()), None  # also does the imports
    with tempfile.TemporaryDirectory() as folder:
        for step_minutes in (60, 10, 1):
            path = Path(folder, "weather.csv")
            settings = written(weather, step_minutes, path)
            time_s = seconds(partial(read_weather, settings), repeats=3)
            figures = np.array([path.stat().st_size / 1e6, time_s, peak_mb(settings)])
            hourly = figures if hourly is None else hourly
            size, time, memory = figures / hourly
            print(
                f"{step_minutes:2}-minute steps: file {figures[0]:.2f} MB ({size:.1f} x), "
                f"time {time_s:.2f} s ({time:.1f} x), memory {figures[2]:.0f} MB ({memory:.1f} x)"
            )
