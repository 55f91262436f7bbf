"""48 steps of a storm with fuzzy data: on the RTS, and on a radial network of 10,000 sections."""

import math
from time import perf_counter, process_time

import solvers
from model import load
from tests.benchmarks.networks import feeders
from tests.builders import project_of


def large_radial():
    tables = feeders(100, 100)
    lines = [branch["id"] for branch in tables["branches"] if branch["kind"] == "line"]
    shares = [{"element": name, "region": f"R{row * 5 // len(lines)}"} for row, name in enumerate(lines)]
    forecast = [
        {
            "time": hour,
            "region": f"R{region}",
            "wind_ms": f"{6 + 30 * math.exp(-(((hour - 14 - 4 * region) / 8) ** 2)):.0f} ±10%",
        }
        for hour in range(48)
        for region in range(5)
    ]
    return project_of(**tables, region_shares=shares, forecast=forecast).with_settings({"storm_after_h": "0"})


def main():
    for name, project, target in (
        ("RTS", load("example:rts79-hurricane"), 5),
        ("10,000 sections", large_radial(), 2),
    ):
        wall, cpu = perf_counter(), process_time()
        solution = solvers.run(project, "storm").details.solution
        print(
            f"{name}: {len(solution.timeline.hours) - 1} steps and {len(solution.alphas)} α-levels in "
            f"{perf_counter() - wall:.2f} s, {process_time() - cpu:.2f} s of CPU (target {target} s)"
        )
