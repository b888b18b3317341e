"""The shipped wind searches."""

from benchmarks.timing import command_run


def main() -> None:
    for name in ("wind_coastal", "wind_iea37_16", "wind_iea37_36", "wind_iea37_64"):
        run = command_run(name, "--workers=2")
        print(f"{name}: {run['wall_s']:.0f} s, {run['peak_mb']:.0f} MB")
        print(
            run["result"]
            .baselines.filter(["layout", "count", "annual_energy_mwh", "npv_million"])
            .to_string(index=False)
        )
