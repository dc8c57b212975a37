"""The tables of docs/algorithms.md."""

import statistics

from measure import PAPER_DATASETS
from pages import duration, fill, table

LAYOUTS = ["KD", "Hilbert", "STR", "quadtree"]
GRIDS = ["BFW", "BFCE", "BFCE-PB", "BFCE-CR"]
KS = [1, 2, 4, 8, 16, 32]


class Runs:
    """The measurements of one set of points."""

    def __init__(self, runs):
        self.runs = runs

    def __call__(self, work, algorithm="", size=0, layout="KD"):
        """The quickest of the runs with that setting."""
        wanted = {"work": work, "algorithm": algorithm, "size": size, "layout": layout}.items()
        return min((run for run in self.runs if wanted <= run.items()),
                   key=lambda run: run["seconds"])

    def recall(self, work, grid, k):
        return self(work, grid, k)["right"] / self(work, "bisector", k)["results"]


def span(values, form):
    low, high = format(min(values), form), format(max(values), form)
    return low if low == high else f"{low} to {high}"


def gains(slow, quick, *figures):
    return ", ".join(f"{slow[what] / quick[what]:.1f}x in {name}" for what, name in figures)


def bounds(layout):
    return lambda run: gains(*(run("join", name, 1, layout) for name in ("MAXMAXDIST", "NXNDIST")),
                             ("seconds", "time"), ("queue", "queue length"))


def quadtree(run):
    times = {layout: run("join", "NXNDIST", 1, layout)["seconds"] for layout in LAYOUTS}
    return ", ".join(f"{times[layout] / times['quadtree']:.1f}x {layout}" for layout in LAYOUTS[:3])


def split_list(run):
    return gains(run("route", "time-parameterised", 5), run("route", "split list", 5),
                 ("nodes", "nodes"), ("seconds", "time"))


def model_error(run):
    found = run("route", "split list", 5)
    return ", ".join(f"{what} {found[f'estimated {what}'] / found[what] - 1:+.1%}"
                     for what in ("nodes", "stretches"))


def one_traversal(run):
    return gains(run("range", "repeated", 80), run("range", "MinMax", 80),
                 ("seconds", "time"), ("nodes", "nodes"))


def recall(work, grids):
    return lambda run: span([run.recall(work, grid, k) for grid in grids for k in KS], ".3f")


def precision(run):
    return span([found["right"] / found["results"] for found in run.runs
                 if found["algorithm"] in GRIDS], ".3f")


def shrinking(run):
    sizes = [found["members"] for found in run.runs if found["work"] == "level"]
    ratios = [upper / lower for lower, upper in zip(sizes, sizes[1:])]
    return f"{ratios[0]:.2f} at first, {statistics.geometric_mean(ratios):.2f} on average"


def results_per_k(run):
    return span([run("reverse near", "bisector", k)["results"] / k for k in KS], ".2f")


HEADLINES = [
    ("Gain of NXNDIST over MAXMAXDIST, on an R-tree", "6x", bounds("KD")),
    ("Gain of NXNDIST over MAXMAXDIST, on the quadtree", "10x", bounds("quadtree")),
    ("Speedup of a join on the quadtree over each R-tree", "about 3x", quadtree),
    ("Gain of the split list over time-parameterised search", "10x to 100x in nodes", split_list),
    ("Error of the cost model for routes", "5% to 10%", model_error),
    ("Gain of one traversal over repeated range searches", "7x to 80x", one_traversal),
    ("Recall of RNN-Grid", "0.95 to 0.999", recall("reverse near", GRIDS)),
    ("Recall of BFCE-PB and BFCE-CR, with targets anywhere in the bounding box", "",
     recall("reverse anywhere", GRIDS[2:])),
    ("Recall of BFW and BFCE, with targets anywhere in the bounding box", "",
     recall("reverse anywhere", GRIDS[:2])),
    ("Precision of RNN-Grid", "0.31 to 0.64", precision),
    ("Size of an RNN-C level, relative to the level below", "about 0.3", shrinking),
    ("Results of a reverse query, divided by k", "0.95 to 1.03", results_per_k),
]


def headline_table(runs):
    return table(["Measurement", "In the paper", *runs], [
        [claim, paper, *map(ours, runs.values())] for claim, paper, ours in HEADLINES])


def layout_table(runs):
    works = [("Import", "import", "", 0), ("10 nearest", "nearest", "", 10),
             ("Join", "join", "NXNDIST", 1), ("Route", "route", "split list", 5),
             ("80 stops", "range", "MinMax", 80), ("Reverse, k = 4", "reverse", "bisector", 4)]
    return table(["Layout", "Pages", *(work[0] for work in works)], [
        [f"{layout}, {data}", f"{run('import', layout=layout)['pages']:,}",
         *(duration(run(*work[1:], layout)["seconds"]) for work in works)]
        for data, run in runs.items() for layout in LAYOUTS])


def algorithm_table(runs):
    joins = ["NXNDIST", "MAXMAXDIST", "BNN"]
    ranges = ["MinMax", "sorted path", "rectangle intersection", "repeated"]
    reverses = ["bisector", "RNN-C tree", *GRIDS]
    works = [("Join, k = 1", "join", 1, joins), ("Self-join, k = 10", "self-join", 10, joins),
             ("Route, k = 5", "route", 5, ["split list", "time-parameterised"]),
             ("80 stops", "range", 80, ranges), ("2,000 stops", "range", 2000, ranges),
             ("Reverse, k = 1", "reverse near", 1, reverses),
             ("Reverse, k = 16", "reverse near", 16, reverses),
             ("Building an index", "build", 0, ["grid file", "RNN-C tree"])]
    return table(["Work", "Algorithm", *runs], [
        [title if name == names[0] else "", name,
         *(duration(run(work, name, size)["seconds"]) for run in runs.values())]
        for title, work, size, names in works for name in names])


def write(results):
    runs = {data: Runs(results[data]) for data in PAPER_DATASETS}
    for mark, make in (("headlines", headline_table), ("layouts", layout_table),
                       ("algorithms", algorithm_table)):
        fill("algorithms.md", mark, make(runs))
