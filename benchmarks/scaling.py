"""More workers, and more designs."""

from benchmarks.timing import command_run


def main() -> None:
    milp = [
        "--set=dispatch.method=milp",
        "--set=search.generations=2",
        "--set=search.polish_share=0",
    ]
    one, two = (
        command_run("evening_peak", *milp, f"--workers={n}")["timings_s"]["total"] for n in (1, 2)
    )
    print(
        f"method = milp, 70 x 2: {one:.1f} s on one worker, {two:.1f} s on two, {one / two:.2f} x"
    )

    for generations in (40, 400):
        options = ["--set=dispatch.method=dp", f"--set=search.generations={generations}"]
        run = command_run("evening_peak", *options, "--set=search.polish_share=0", "--workers=2")
        print(
            f"method = dp, 70 x {generations}: search {run['timings_s']['Searching']:.1f} s, "
            f"all {run['wall_s']:.1f} s, {run['peak_mb']:.0f} MB"
        )
