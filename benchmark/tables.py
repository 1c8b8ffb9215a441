"""The results as Markdown tables. Figures are medians over scenarios, unless stated otherwise."""

import math
import statistics
from collections.abc import Callable, Iterator
from typing import Any

from benchmark.large import LONG, USUAL
from benchmark.results import Rows, grouped, median, middle, paired_ratios, solved, where

Table = Iterator[dict[str, Any]]


def tables(rows: Rows) -> str:
    makers: dict[str, Callable[[Rows], Table]] = {
        "Speed": _speed,
        "Cost": _cost,
        "Seeds": _seeds,
        "Beside lacam3": _lacam3,
        "Crowded maps": _crowded,
        "Deadlines": _deadlines,
        "Reach": _reach,
        "Mixed fleets": _mixed,
        "Large requests": _large,
        "Motion": _motion,
        "Flow": _flow,
        "Flow: the coordinator": _flow_load,
        "Success": _success,
        "Cost against the baselines": _against_baselines,
        "True durations": _true_durations,
    }
    sections = {title: list(make(rows)) for title, make in makers.items()}
    for (case,), own in grouped(rows, "case").items():
        if case in ("start", "scale", "building", "service", "page frames", "page cost"):
            sections[case.capitalize()] = [
                {k: v for k, v in row.items() if k != "case"} for row in own
            ]
    return "\n".join(
        f"## {title}\n\n{_markdown(table)}" for title, table in sections.items() if table
    )


def _markdown(table: Rows) -> str:
    def text(value: object) -> str:
        if not isinstance(value, float):
            return str(value)
        if math.isnan(value):
            return ""
        return f"{value:.0f}" if abs(value) >= 100 else f"{value:#.3g}"

    keys = list(dict.fromkeys(key for row in table for key in row))
    lines = [
        keys,
        ["---"] * len(keys),
        *([text(row.get(key, "")) for key in keys] for row in table),
    ]
    return "".join(f"| {' | '.join(line)} |\n" for line in lines)


def _speed(rows: Rows) -> Table:
    ratios = []
    for (name, robots), own in grouped(where(rows, case="speed"), "map", "robots").items():
        beside_peer = where(own, peer_solved=True)
        ratios.append(middle(row["peer_seconds"] / row["auto whole"] for row in beside_peer))
        yield {
            "Map": name,
            "Robots": robots,
            "Peer (s)": median(beside_peer, "peer_seconds"),
            "First plan (s)": median(own, "auto whole"),
            "Times faster": ratios[-1],
            "`lsrp-swap` (s)": median(own, "lsrp-swap whole"),
            "Fractional / whole": middle(row["auto fractional"] / row["auto whole"] for row in own),
            "Whole process (s)": median(own, "process_seconds"),
            "Peak MB": max(row["default_peak_mb"] for row in own),
            "Peer's MB": median(beside_peer, "peer_peak_mb"),
        }
    if ratios and not math.isnan(sum(ratios)):
        yield {"Map": "geometric mean", "Times faster": statistics.geometric_mean(ratios)}


def _cost(rows: Rows) -> Table:
    for (name, robots), own in grouped(where(rows, case="cost"), "map", "robots").items():
        after = {
            f"After {seconds} s" if seconds else "First plan": f"{median(runs, 'cost'):.3f}"
            for (seconds,), runs in grouped(own, "improve_time").items()
        }
        yield {"Map": name, "Robots": robots, **after}


def _seeds(rows: Rows) -> Table:
    for (name, robots), own in grouped(where(rows, case="seeds"), "map", "robots").items():
        best, worst = (pick(row["cost"] for row in own) for pick in (min, max))
        costs = {"Best": f"{best:.3f}", "Worst": f"{worst:.3f}", "Worst / best": worst / best}
        yield {"Map": name, "Robots": robots, **costs}


def _lacam3(rows: Rows) -> Table:
    columns = {
        "Map": "map",
        "Robots": "robots",
        "lacam3": "peer_cost",
        "lacam3, retimed": "peer_cost_retimed",
        "Ours": "cost",
        "lacam3's first plan (s)": "peer_first_plan_time",
        "Ours (s)": "first_plan_time",
    }
    for row in where(rows, case="lacam3"):
        yield {title: row.get(key, "") for title, key in columns.items()}


def _crowded(rows: Rows) -> Table:
    for (name, robots), own in grouped(where(rows, case="crowded"), "map", "robots").items():
        counts = {
            f"Solved, {kind}": solved(runs) for (kind,), runs in grouped(own, "durations").items()
        }
        times = {
            "First plan (s)": median(own, "first_plan_time"),
            "Slowest answer (s)": max(r["seconds"] for r in own),
        }
        yield {"Map": name, "Robots": robots, **counts, **times}


def _deadlines(rows: Rows) -> Table:
    for (name, robots), own in grouped(where(rows, case="deadline"), "map", "robots").items():
        overruns = [(row["seconds"] - row["time_limit"], row["time_limit"]) for row in own]
        late = sum(overrun > max(0.05, 0.05 * limit) for overrun, limit in overruns)
        worst = round(1000 * max(overruns)[0])
        yield {
            "Map": name,
            "Robots": robots,
            "Runs": len(own),
            "Worst overrun (ms)": worst,
            "Too late": late,
        }


def _reach(rows: Rows) -> Table:
    for (name,), own in grouped(where(rows, case="reach"), "map").items():
        yield {"Map": name} | {
            f"Radius {row['radius']}": f"{row['planned']}/{row['trips']}" for row in own
        }


def _mixed(rows: Rows) -> Table:
    for (name, robots, kinds), own in grouped(
        where(rows, case="mixed"), "map", "robots", "kinds"
    ).items():
        times = {
            "First plan (s)": median(own, "first_plan_time"),
            "Answer (s)": median(own, "seconds"),
        }
        yield {
            "Map": name,
            "Robots": robots,
            "Kinds": kinds,
            "Solved": solved(own),
            **times,
            "Cost": median(own, "cost"),
        }


def _large(rows: Rows) -> Table:
    """A star marks an answer whose message says that time was too short."""
    for (name, robots), own in grouped(where(rows, case="large"), "map", "robots").items():
        costs = {
            f"{row['time_limit']:g} s": f"{row['cost']:.2f}{'*' * row['warned']}"
            if row["status"] == "OK"
            else row["status"]
            for row in own
        }
        usual, long = (where(own, time_limit=limit) for limit in (USUAL, LONG))
        yield {
            "Map": name,
            "Robots": robots,
            **costs,
            "10 s / 60 s": f"{median(usual, 'cost') / median(long, 'cost'):.2f}",
            "Answer (s)": median(usual, "seconds"),
            "Waypoints a robot": round(median(usual, "waypoints")),
            "Most of a limit used": f"{max(r['seconds'] / r['time_limit'] for r in own):.1%}",
        }


def _motion(rows: Rows) -> Table:
    """Each ratio is of sums over all robots and scenarios."""

    def ratio(own: Rows, one: str, other: str, factor: float = 1.0) -> float:
        done = where(own, status="OK")
        above, below = (sum(row[key] for row in done) for key in (one, other))
        return factor * above / below if below else math.nan

    for (name, robots), own in grouped(where(rows, case="motion"), "map", "robots").items():
        yield {
            "Map": name,
            "Robots": robots,
            "Solved": solved(own),
            "Length": ratio(own, "metres", "shortest_metres"),
            "Driven": ratio(own, "driven_seconds", "ideal_seconds"),
            "Driven / planned": ratio(own, "driven_seconds", "planned_seconds"),
            "Stops per 100 m": ratio(own, "stops", "metres", 100),
            "Answer (s)": median(own, "seconds"),
            "Peak MB": median(own, "peak_mb"),
        }


def _flow(rows: Rows) -> Table:
    for row in where(rows, case="flow"):
        yield {
            "Site": row["site"],
            "Robots": row["robots"],
            "`goal_order`": row["goal_order"],
            "Seconds": round(row["seconds"]),
            "Goals an hour": round(row["goals_per_hour"]),
            "Share of the ideal": f"{row['share']:.2f}",
            "Longest delay (s)": round(row["longest_delay"]),
            "Starved": row["starved"],
            "Refused": row["refusals"],
            "False arrivals": row["false_arrivals"],
            "Contacts": row["contacts"],
            "Least gap (m)": row["least_gap"],
        }


def _flow_load(rows: Rows) -> Table:
    for row in where(rows, case="flow", goal_order="requested"):
        yield {
            "Site": row["site"],
            "Robots": row["robots"],
            "Speed-up": f"{row['speed_up']:.1f}",
            "Answer (ms)": round(row["answer_ms"]),
            "Slowest (ms)": round(row["slowest_answer_ms"]),
            "Falsely silent": f"{row['silent']:.1%}",
            "Cores": f"{row['cores']:.2f}",
            "Peak MB": row["peak_mb"],
        }


def _success(rows: Rows) -> Table:
    runs = where(rows, case="paper", durations="whole", improve_time=0)
    for (name, robots), own in grouped(runs, "map", "robots").items():
        yield {"Map": name, "Robots": robots} | {
            f"`{a}`": solved(r) for (a,), r in grouped(own, "algorithm").items()
        }


def _against_baselines(rows: Rows) -> Table:
    runs = where(rows, case="paper", durations="whole")
    for (algorithm, seconds), own in grouped(runs, "algorithm", "improve_time").items():
        if algorithm not in ("ccbs", "prioritized"):
            yield {"Algorithm": f"`{algorithm}`" + (f", {seconds} s" if seconds else "")} | {
                f"{title} / `{baseline}`": middle(
                    paired_ratios(own, where(runs, algorithm=baseline), key)
                )
                for baseline in ("ccbs", "prioritized")
                for title, key in (("Sum", "sum_of_costs"), ("Makespan", "makespan"))
            }


def _true_durations(rows: Rows) -> Table:
    for (name, algorithm), slow in grouped(
        where(rows, durations="all 5"), "map", "algorithm"
    ).items():
        true = where(rows, case="paper", durations="whole", algorithm=algorithm)
        ratios = {
            key: middle(paired_ratios(true, slow, key)) for key in ("sum_of_costs", "makespan")
        }
        yield {
            "Map": name,
            "Algorithm": f"`{algorithm}`",
            "Sum": ratios["sum_of_costs"],
            "Makespan": ratios["makespan"],
        }
