"""The tables and charts of docs/disks.md."""

from matplotlib.figure import Figure

from measure import DISTRIBUTIONS
from pages import duration, fill, save, table, times

ALGORITHMS = ["depth-first", "best-first", "CRSS", "P-NNF", "BFPNN", "FBFPNN", "default"]
PLACEMENTS = ["proximity", "round robin"]
BASE = {"data": "uniform", "dimensions": 2, "disks": 8, "placement": "proximity", "worn": 0}
SWEEPS = {"disks": [1, 2, 4, 8, 16], "k": [1, 10, 50, 100, 200, 400], "dimensions": [2, 3, 4, 5]}
OTHER_QUERIES = {
    "range": "Multi-point range, 980 stops", "self-join": "Self-join, k = 10",
    "join": "Join from 1,000 origins, k = 10", "batch": "Batch of 1,000, k = 10",
    "browse": "Browsing 10,000 points", "route": "Route of 49 legs, k = 5",
    "reverse": "Reverse, k = 50"}


class Runs:
    def __init__(self, runs):
        self.runs = runs

    def __call__(self, work, **setting):
        """The run that differs from BASE only in `setting`."""
        wanted = (BASE | setting | {"work": work}).items()
        return next(run for run in self.runs if wanted <= run.items())


def speedup_table(run):
    rows = []
    for data in DISTRIBUTIONS:
        for dimensions in SWEEPS["dimensions"]:
            def ratio(what, work, other, k=400):
                setting = {"data": data, "dimensions": dimensions, "k": k}
                return run(work, **setting)[what] / run(other, **setting)[what]

            rows.append([f"{data}, {dimensions}-D",
                         times(ratio("seconds", "best-first", "default")),
                         times(ratio("rounds", "default", "least")),
                         times(ratio("pages", "default", "best-first")),
                         times(ratio("seconds", "best-first", "default", k=1))])
    return table(["Data", "Speedup over best-first", 'Rounds, relative to "least"',
                  "Pages, relative to best-first", "Speedup over best-first, k = 1"], rows)


def algorithm_table(run):
    def cells(work, k):
        found = run(work, k=k)
        return [duration(found["seconds"]) if found["seconds"] else "",
                f"{found['pages']:.1f}", f"{found['rounds']:.1f}"]

    return table(["Algorithm", "Time, k = 1", "Pages, k = 1", "Rounds, k = 1",
                  "Time, k = 400", "Pages, k = 400", "Rounds, k = 400"],
                 [[work, *cells(work, 1), *cells(work, 400)] for work in [*ALGORITHMS, "least"]])


def placement_table(run):
    settings = [(f"{data}, {dimensions}-D", {"data": data, "dimensions": dimensions})
                for dimensions in (2, 5) for data in DISTRIBUTIONS]
    settings.insert(1, ("uniform, 2-D, after every point has moved", {"worn": 1}))
    rows = []
    for title, setting in settings:
        found = [run("default", k=400, placement=name, **setting) for name in PLACEMENTS]
        rows.append([title, *(f"{one['rounds']:.1f}" for one in found),
                     *(f"+{one['imbalance'] - 1:.1%}" for one in found)])
    return table(["Data", "Rounds, proximity", "Rounds, round robin",
                  "Imbalance, proximity", "Imbalance, round robin"], rows)


def query_table(run):
    def gain(work, data):
        return run(work, data=data, disks=1)["seconds"] / run(work, data=data)["seconds"]

    return table(["Query", *DISTRIBUTIONS], [
        [title, *(times(gain(work, data)) for data in DISTRIBUTIONS)]
        for work, title in OTHER_QUERIES.items()])


def chart(run, sweep, placement):
    figure = Figure(figsize=(10, 7.5), layout="constrained")
    grid = figure.subplots(3, len(DISTRIBUTIONS), sharex=True, sharey="row")
    for row, (what, label, scale) in zip(grid, (
            ("seconds", "milliseconds", 1000), ("pages", "pages", 1), ("rounds", "rounds", 1))):
        row[0].set_ylabel(label)
        for axes, data in zip(row, DISTRIBUTIONS):
            for work in ALGORITHMS + ([] if what == "seconds" else ["least"]):
                values = [scale * run(work, **{"k": 400, sweep: x}, data=data,
                                      placement=placement)[what] for x in SWEEPS[sweep]]
                style = {"default": {"color": "black", "linewidth": 2.2},
                         "least": {"color": "gold", "linestyle": "--"}}
                axes.plot(list(map(str, SWEEPS[sweep])), values, label=work,
                          **style.get(work, {"linewidth": 1.1}))
            axes.spines[["top", "right"]].set_visible(False)
        row[0].set_ylim(bottom=0)
    for top, bottom, data in zip(grid[0], grid[-1], DISTRIBUTIONS):
        top.set_title(data)
        bottom.set_xlabel(sweep)
    figure.get_layout_engine().set(rect=(0, 0, 1, 0.95))
    figure.legend(*grid[-1][0].get_legend_handles_labels(), loc="upper center", ncols=8,
                  frameon=False)
    save(figure, f"{sweep}-{placement.replace(' ', '-')}.svg")


def write(runs):
    run = Runs(runs)
    for mark, make in (("speedups", speedup_table), ("algorithms", algorithm_table),
                       ("placements", placement_table), ("queries", query_table)):
        fill("disks.md", mark, make(run))
    for sweep in SWEEPS:
        for placement in PLACEMENTS:
            chart(run, sweep, placement)
