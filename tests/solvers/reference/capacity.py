"""What ratings let a network carry: a transport model, as a linear program per question."""

import highspy
import numpy as np

from tests.solvers.reference.wiring import ends_of, is_open

SLACK = 1e-9
_HIGHS = highspy.Highs()
_HIGHS.setOptionValue("output_flag", False)
_HIGHS.setOptionValue("presolve", "off")


class Transport:
    """The network in one state and at one level of load. `demand` and `served` are MW for each load."""

    def __init__(self, wiring, out, demand):
        self.wiring, self.out, self.demand = wiring, out, demand
        self.supplied = wiring.supplied(out)
        self.joined = np.array([load["node"] in self.supplied for load in wiring.loads])
        self.served = np.zeros(len(demand))
        self.branches = self.within(self.supplied)
        self.outlets = wiring.loop_nodes.union(*map(ends_of, wiring.ties))
        self._limits = {}

    def within(self, nodes):
        """The closed branches in service between these nodes."""
        return [
            branch
            for name, branch in self.wiring.branches.items()
            if branch["from"] in nodes and branch["to"] in nodes
            if not is_open(branch) and name not in self.out.branches
        ]

    def load_at(self, nodes):
        return self.demand * [load["node"] in nodes for load in self.wiring.loads]

    def limits(self, branch):
        """The least and the most flow from its `from` to its `to`."""
        rating, below = branch.get("rating_mw", np.inf), self.wiring.below.get(branch["id"])
        if below is None or rating == np.inf:
            return -rating, rating
        if not below & self.outlets:
            return -np.inf, np.inf
        if branch["id"] not in self._limits:
            downward = max(rating, self.load_at(below & self.supplied).sum())
            self._limits[branch["id"]] = (-rating, downward) if branch["to"] in below else (-downward, rating)
        return self._limits[branch["id"]]

    def most(self, offered, more_branches=()):
        """The greatest share of `offered` that fits on top of what is served, and the loads that hold it down."""
        branches = [*self.branches, *more_branches]
        limits = np.array([self.limits(branch) for branch in branches]).reshape(-1, 2)
        if not offered.any() or (abs(limits) >= (self.served + offered).sum()).all():
            return 1, None
        # A row balances each node that has no source. The last column is the share.
        nodes = {end for branch in branches for end in ends_of(branch)} - self.wiring.supply_points(self.out)
        row = {node: number for number, node in enumerate(sorted(nodes))}
        matrix, needed = np.zeros((len(row) + 1, len(branches) + 1)), np.zeros(len(row) + 1)
        for column, branch in enumerate(branches):
            matrix[row.get(branch["to"], -1), column] += 1
            matrix[row.get(branch["from"], -1), column] -= 1
        load_rows = [row.get(load["node"], -1) for load in self.wiring.loads]
        np.add.at(matrix[:, -1], load_rows, -offered)
        np.add.at(needed, load_rows, self.served)
        share, prices = _maximise_last(matrix[:-1], needed[:-1], np.vstack([limits, (0, 1)]))
        return share, np.append(prices, 0)[load_rows] > SLACK

    def serve(self, wanting, more_branches=()):
        """Serves what the loads of the mask lack: by falling priority, then in shares as equal as can be."""
        priorities = np.array([load.get("priority", 0) for load in self.wiring.loads])
        for priority in sorted(set(priorities[wanting]), reverse=True):
            rising = wanting & (priorities == priority)
            while rising.any():
                offered = (self.demand - self.served) * rising
                share, held = self.most(offered, more_branches)
                self.served = self.served + share * offered
                if share > 1 - SLACK:
                    break
                assert (rising & held).any()
                rising &= ~held

    def shed(self):
        """The share that each load lacks although closed branches join it to a source."""
        share = self.joined * (self.demand - self.served) / np.maximum(self.demand, SLACK)
        return np.where(share > SLACK, share, 0)


def _maximise_last(matrix, needed, bounds):
    """The greatest last entry of x with matrix @ x = needed, and how much it falls per unit of each need."""
    program = highspy.HighsLp()
    program.num_row_, program.num_col_ = matrix.shape
    program.col_cost_ = np.append(np.zeros(len(bounds) - 1), -1)
    program.col_lower_, program.col_upper_ = bounds.T.copy()
    program.row_lower_ = program.row_upper_ = needed
    columns, rows = np.nonzero(matrix.T)
    program.a_matrix_.start_ = np.searchsorted(columns, np.arange(len(bounds) + 1))
    program.a_matrix_.index_, program.a_matrix_.value_ = rows, matrix[rows, columns]
    _HIGHS.passModel(program)
    _HIGHS.run()
    assert _HIGHS.getModelStatus() == highspy.HighsModelStatus.kOptimal
    solution = _HIGHS.getSolution()
    return solution.col_value[-1], np.array(solution.row_dual)
