"""The results as pictures."""

import math
from pathlib import Path

from matplotlib.figure import Figure

from benchmark.results import Rows, grouped, median, paired_ratios, where


def draw_plots(rows: Rows, folder: Path) -> None:
    first_plans = where(rows, case="paper", improve_time=0)
    for name, draw, own in (
        ("cost-over-time", _cost_over_time, where(rows, case="cost over time", scenario=1)),
        ("fleet-size", _fleet_size, where(first_plans, durations="whole")),
        ("cost-ratios", _cost_ratios, first_plans),
        ("large-requests", _large_requests, where(rows, case="large")),
    ):
        if own:
            figure = Figure(figsize=(10, 5), layout="constrained")
            draw(figure, own)
            figure.savefig(folder / f"{name}.png", dpi=90)


def _cost_over_time(figure: Figure, rows: Rows) -> None:
    axes = figure.subplots()
    for (name, robots), own in grouped(rows, "map", "robots").items():
        axes.step(
            [row["seconds"] for row in own],
            [row["cost"] for row in own],
            where="post",
            label=f"{name}, {robots}",
        )
    axes.set(
        xscale="log", yscale="log", xlabel="seconds since the request", ylabel="cost / lower bound"
    )
    axes.set_yticks([1, 1.5, 2, 3, 5, 10], ["1", "1.5", "2", "3", "5", "10"])
    axes.minorticks_off()
    figure.legend(loc="outside right center")


def _large_requests(figure: Figure, rows: Rows) -> None:
    maps = grouped(rows, "map")
    panels = figure.subplots(math.ceil(len(maps) / 4), 4, squeeze=False).ravel()
    for ((name,), on_map), axes in zip(maps.items(), panels, strict=False):
        for ((limit,), own), style in zip(
            grouped(on_map, "time_limit").items(), ("^:", "o-", "x--"), strict=False
        ):
            robots, costs = ([row[key] for row in own] for key in ("robots", "cost"))
            axes.plot(robots, costs, style, label=f"limit of {limit:g} s")
        axes.set(yscale="log", xlim=(0, None), ylim=(1, 25))
        axes.set_title(name, fontsize="medium")
        axes.set_yticks([1, 2, 5, 10, 20], ["1", "2", "5", "10", "20"])
        axes.minorticks_off()
    for axes in panels[len(maps) :]:
        axes.set_axis_off()
    figure.supxlabel("robots")
    figure.supylabel("cost / lower bound")
    figure.legend(*panels[0].get_legend_handles_labels(), loc="outside upper center", ncols=3)


def _fleet_size(figure: Figure, rows: Rows) -> None:
    maps = grouped(rows, "map")
    columns = figure.subplots(2, len(maps), squeeze=False, sharex="col", sharey="row").T
    for ((name,), on_map), (success, run_time) in zip(maps.items(), columns, strict=True):
        for (algorithm,), own in grouped(on_map, "algorithm").items():
            fleets = {robots: runs for (robots,), runs in grouped(own, "robots").items()}
            shares = [100 * len(where(runs, status="OK")) / len(runs) for runs in fleets.values()]
            success.plot(list(fleets), shares, "o-", label=algorithm)
            run_time.plot(
                list(fleets), [median(runs, "first_plan_time") for runs in fleets.values()], "o-"
            )
        success.set(title=name, ylabel="solved (%)")
        run_time.set(xscale="log", yscale="log", xlabel="robots", ylabel="seconds to a plan")
    figure.legend(*columns[0, 0].get_legend_handles_labels(), loc="outside right center")


def _cost_ratios(figure: Figure, rows: Rows) -> None:
    true = where(rows, durations="whole")
    references = {
        "ccbs": where(true, algorithm="ccbs"),
        "prioritized": where(true, algorithm="prioritized"),
        "all durations 5": where(rows, durations="all 5", algorithm="lsrp-swap"),
    }
    for axes, key in zip(figure.subplots(1, 2), ("sum_of_costs", "makespan"), strict=True):
        ratios = [
            paired_ratios(where(true, algorithm="lsrp-swap"), other, key)
            for other in references.values()
        ]
        axes.boxplot(ratios)
        axes.set_xticks(range(1, len(ratios) + 1), list(references))
        axes.axhline(1, color="grey", linewidth=0.5)
        axes.set(title=f"{key} of lsrp-swap, divided by that of")
