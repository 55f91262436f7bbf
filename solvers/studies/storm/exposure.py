"""Which elements the weather reaches, and how much of each lies in each region."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from model.arrays import Floats
from model.layout.regions import drawn_shares, is_placed
from model.network import Network
from model.network.elements import FAILING_TABLES, Key
from model.network.problems import Problem, name_list
from model.network.row_checks import unknown
from model.numbers import quoted
from model.tables.storm import ForecastRow, Region, RegionShare
from solvers.studies.storm.settings import StormSettings

MOST_REGIONS = 200
# Thirds that are typed as 0.33 still add up.
_SLACK = 0.015


@dataclass(frozen=True, eq=False)
class Exposure:
    # The last is "": all that lies in no region.
    regions: list[str]
    # (elements, regions). A row adds up to 1, or to 0 for an element that is sheltered.
    shares: Floats


def element_key(network: Network, name: str) -> Key | None:
    for table in FAILING_TABLES:
        if name in network.tables[table]:
            return Key(table, name)
    return None


def region_names(network: Network) -> list[str]:
    """A region exists by having a row, or by being named in the shares."""
    listed = (row.region for row in network.tables[RegionShare.table].values())
    return list(dict.fromkeys([*network.tables[Region.table], *listed]))


def forecast_regions(network: Network) -> list[str]:
    return list(dict.fromkeys(row.region for row in network.tables[ForecastRow.table].values()))


def exposure_of(network: Network, keys: list[Key], settings: StormSettings) -> Exposure:
    """Listed shares go before drawn ones. Without any region, the forecast holds everywhere."""
    defined = region_names(network)
    regions = [*(defined or filter(None, forecast_regions(network))), ""]
    shares = np.zeros((len(keys), len(regions)))
    is_exposed = np.array([_is_exposed(network, key, settings) for key in keys], dtype=bool)
    if outlined := _outlined(network):
        rows = np.flatnonzero(is_exposed)
        rows = rows[[is_placed(network, keys[row]) for row in rows]]
        drawn = drawn_shares(network, [keys[row] for row in rows], [region.outline for region in outlined])
        shares[rows[:, None], [regions.index(region.id) for region in outlined]] = drawn
    if listed := network.tables[RegionShare.table].values():
        place: dict[Key | None, int] = dict(zip(keys, range(len(keys)), strict=True))
        found = [(place[key], row) for row in listed if (key := element_key(network, row.element)) in place]
        for number, _ in found:
            shares[number], is_exposed[number] = 0, True
        for number, row in found:
            shares[number, regions.index(row.region)] += row.share
    totals = shares.sum(axis=1)
    is_whole = totals >= 1 - _SLACK
    shares[is_whole] /= totals[is_whole, None]
    shares[:, -1 if defined else 0] += np.where(is_whole, 0, 1 - totals) * is_exposed
    return Exposure(regions, shares)


def region_problems(network: Network, settings: StormSettings) -> Iterator[Problem]:
    defined, forecast = region_names(network), forecast_regions(network)
    if len(defined) > MOST_REGIONS:
        yield Problem(f"there are {len(defined):,} regions, and the limit is {MOST_REGIONS}; merge some")
    if not defined and len(named := list(filter(None, forecast))) > 1:
        yield Problem(
            f"the forecast names the regions {name_list(named)}, but nothing says where they lie; "
            "draw them, or add the table region_shares with the columns element, region and share"
        )
    first_rows = {row.region: row for row in reversed(list(network.tables[ForecastRow.table].values()))}
    for name in filter(None, forecast) if defined else ():
        if name not in defined:
            yield Problem(unknown("region", name, defined), first_rows[name].key, "region")
    if forecast and "" not in forecast and (calm := [name for name in defined if name not in first_rows]):
        yield Problem(f"with no forecast, the weather stays normal in {name_list(calm)}", severity="warning")
    yield from _share_problems(network)
    if _outlined(network):
        listed = {row.element for row in network.tables[RegionShare.table].values()}
        keys = (Key("branches", name) for name in network.branches if name not in listed)
        if undrawn := [k.id for k in keys if _is_exposed(network, k, settings) and not is_placed(network, k)]:
            yield Problem(
                f"the regions are outlines in the diagram, which does not show {name_list(undrawn)}; "
                "open and save the project in the editor, or give region_shares"
            )


def _share_problems(network: Network) -> Iterator[Problem]:
    totals: dict[str, float] = {}
    for row in network.tables[RegionShare.table].values():
        if row.unread or not row.element:
            continue
        totals[row.element] = totals.get(row.element, 0) + row.share
        if not element_key(network, row.element):
            yield Problem(unknown("element", row.element, network.branches), row.key, "element")
        elif totals[row.element] > 1 + _SLACK:
            message = f"the shares of {quoted(row.element)} add up to {totals[row.element]:g}; the most is 1"
            yield Problem(message, row.key, "share")


def _outlined(network: Network) -> list[Region]:
    return [region for region in network.tables[Region.table].values() if region.outline]


def _is_exposed(network: Network, key: Key, settings: StormSettings) -> bool:
    if key.table != "branches":
        return settings.storm_exposed == "all"
    return settings.storm_exposed != "lines" or network.branches[key.id].kind == "line"
