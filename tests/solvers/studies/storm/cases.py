"""Small storms, and a time-varying simulation that shares no code with the study."""

import numpy as np

import solvers
from tests.builders import project_of

# With these rules the multiplier is 1 + 10 × wind.
LINEAR_RULES = {
    "inference_systems": "name,kind\nStorm,sugeno",
    "inference_variables": "system,name,role,low,high\nStorm,wind,input,0,100\nStorm,multiplier,output,0,2000",
    "inference_terms": "system,variable,name,shape,parameters\n"
    "Storm,wind,any,trapezoid,0 0 100 100\nStorm,multiplier,rising,linear,10 1",
    "inference_rules": "system,if,then\nStorm,wind is any,rising",
}
FEEDER = {
    "sources": "id,node\nGRID,S",
    "branches": """id,kind,from,to,failure_rate,repair_h,switching_h
        CB,breaker,S,A0,,,
        M1,line,A0,A,2,8,2
        SW,switch,A,B0,,,
        M2,line,B0,B,3,6,1
        FU,fuse,A,C0,,,
        LAT,line,C0,C,4,5,1""",
    "loads": "id,node,customers,average_mw\nPA,A,10,1\nPB,B,20,2\nPC,C,5,0.5",
}
# Two lines in parallel feed a bus, and three more carry on to a load that needs two of them.
MESH = {
    "sources": "id,node\nGRID,S",
    "branches": """id,kind,from,to,failure_rate,repair_h,rating_mw
        A1,line,S,A,2,8,100
        A2,line,S,A,3,6,100
        B1,line,A,B,4,5,10
        B2,line,A,B,1,12,10
        B3,line,A,B,2,10,10""",
    "loads": "id,node,peak_mw\nPA,A,5\nPB,B,15",
}
CAUSES = {
    "common_causes": "name,failure_rate,repair_h\nTower,0.5,20\nRoute,1,10",
    "cause_members": "cause,element,probability\nTower,A1,1\nTower,A2,0.6\nRoute,A2,0.5\nRoute,B1,0.7\nRoute,B2,0.9",
}


def forecast(winds):
    return [{"time": hour, "wind_ms": wind} for hour, wind in enumerate(winds)]


def storm_project(network, winds, **tables):
    return project_of(**{**network, **LINEAR_RULES, "forecast": forecast(winds), **tables})


def solved(network, winds, tables=None, **settings):
    project = storm_project(network, winds, **(tables or {}))
    return solvers.run(project, "storm", settings={"storm_after_h": 0, **settings}).details.solution


def mesh_shed(out):
    """(runs, 2) for MESH, from which of its five lines are out."""
    is_fed = ~(out[:, 0] & out[:, 1])
    carried = np.minimum(10 * (~out[:, 2:5]).sum(axis=1), 15)
    return np.column_stack([5 * ~is_fed, 15 - carried * is_fed])


def simulated(rates, repairs, switchings, winds, shed_of, runs=20_000, ticks=25):
    """From an intact network, with repair suspended from 18 m/s on.

    Gives the shed as (hours, runs, loads), and the passages into a loss of load per run.
    """
    rng, rates = np.random.default_rng(1), np.array(rates) / 8760
    repairs, switchings = 1 / np.array(repairs), 1 / np.array(switchings)
    down, unswitched = np.zeros((2, runs, len(rates)), bool)
    sheds, passages, was_lost = [], 0, np.zeros(runs, bool)
    for wind in winds:
        failure, repair = rates * (1 + 10 * wind), repairs * (wind < 18)
        for _ in range(ticks):
            draw = rng.random(down.shape, dtype=np.float32)
            fails, mended = ~down & (draw < failure / ticks), down & (draw < repair / ticks)
            unswitched = fails | (unswitched & (draw >= switchings / ticks))
            down = fails | (down & ~mended)
            shed = shed_of(down, unswitched)
            is_lost = shed @ np.ones(shed.shape[1]) > 0
            passages, was_lost = passages + (is_lost & ~was_lost).sum(), is_lost
        sheds.append(shed)
    return np.array(sheds), passages / runs
