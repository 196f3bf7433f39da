"""Repeats the paper's experiment, with `auto` beside its algorithms."""

import argparse
from collections import Counter
from pathlib import Path
from statistics import mean

from aoisched.paper import load_bound
from benchmarks import cases
from benchmarks.tools import in_parallel, print_table

SIZES = range(10, 301, 10)
HIGHS = (10, 20)
# Markers differ too, so that the figures read without colour.
STYLES = {
    "gd": ("GD", "#a05195", "^"),
    "aion": ("Aion", "#d1711f", "s"),
    "tga": ("TGA", "#1f77b4", "o"),
    "auto": ("auto", "#1b7f4b", "D"),
}

Means = dict[str, list[float]]  # by algorithm or "bound", for each of SIZES


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--instances", type=int, default=1_000, help="for each N and range")
    parser.add_argument("--auto-seconds", type=float, default=1.0, help="its time_limit")
    parser.add_argument("--figures", type=Path, metavar="FOLDER", help="draws the figures there")
    arguments = parser.parse_args()
    for high in HIGHS:
        seeds = range(1, arguments.instances + 1)
        trials = [(n, high, seed, arguments.auto_seconds) for seed in seeds for n in SIZES]
        outcomes = in_parallel(measured, trials, f"limits 2 to {high}")
        by_size = [outcomes[index :: len(SIZES)] for index in range(len(SIZES))]
        means = {name: [mean(o[name][0] for o in own) for own in by_size] for name in outcomes[0]}
        print_table(
            [f"Limits 2 to {high}", "Channels at N = 300", "Largest gap", "Mean gap", "Mean time"],
            [
                [
                    name,
                    f"{means[name][-1]:.3f}",
                    f"{max(_gaps(means, name)):.3f}",
                    f"{mean(_gaps(means, name)):.3f}",
                    f"{1000 * mean(outcome[name][1] for outcome in outcomes):.1f} ms",
                ]
                for name in means
            ],
        )
        ahead = [
            n for n, gd, aion in zip(SIZES, means["gd"], means["aion"], strict=True) if gd < aion
        ]
        worse = sum(outcome["auto"][0] > outcome["tga"][0] for outcome in outcomes)
        print(f"GD is first ahead of Aion at N = {min(ahead, default=None)}.")
        print(f"auto needs more channels than TGA on {worse} of {len(outcomes):,}.\n")
        if arguments.figures:
            draw(means, high, arguments.figures / f"paper-2-{high}.png")


def measured(trial: tuple[int, int, int, float]) -> dict[str, tuple[int, float]]:
    """Channels and seconds, of the bound and of each algorithm."""
    max_ages = cases.paper_instance(*trial[:3])
    outcome = {"bound": (load_bound(Counter(max_ages)), 0.0)}
    for name in STYLES:
        seconds = trial[3] if name == "auto" else 10
        run = cases.run({"max_ages": max_ages, "algorithm": name, "time_limit": seconds})
        outcome[name] = (run.channels, run.seconds)
    return outcome


def draw(means: Means, high: int, path: Path) -> None:
    from matplotlib.figure import Figure  # the measuring processes do without it

    figure = Figure(figsize=(10, 3.8), layout="constrained")
    whole, close = figure.subplots(1, 2)
    for name, (label, colour, marker) in STYLES.items():
        style = {"label": label, "color": colour, "marker": marker, "markersize": 3.5}
        whole.plot(SIZES, means[name], **style)
        if name in ("tga", "auto"):
            close.plot(SIZES, _gaps(means, name), **style)
    whole.plot(SIZES, means["bound"], "k--", linewidth=1, label="load bound")
    whole.set(title=f"Limits uniform in 2 to {high}", ylabel="Mean channels")
    close.set(title="The best two, close up", ylabel="Mean channels over the load bound", ylim=0)
    for axes in (whole, close):
        axes.set_xlabel("Sources")
        axes.grid(alpha=0.25)
        axes.legend()
    path.parent.mkdir(parents=True, exist_ok=True)
    figure.savefig(path, dpi=90)


def _gaps(means: Means, name: str) -> list[float]:
    return [own - bound for own, bound in zip(means[name], means["bound"], strict=True)]


if __name__ == "__main__":
    main()
