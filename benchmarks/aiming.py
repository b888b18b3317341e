"""The aiming scenario on one core: each solve against the length of its step."""

from benchmarks.timing import command_run


def main() -> None:
    run = command_run("aiming_cloud", "--workers=1")
    result, step_s = run["result"], run["scenario"]["control"]["step_s"]
    longest_s = result.trajectory["solve_s"].max()
    print(f"{run['wall_s']:.0f} s, {run['peak_mb']:.0f} MB")
    print(
        f"The longest solve takes {longest_s:.2f} s, {longest_s / step_s:.0%} of its "
        f"step.\n{result}"
    )
