"""Writes tables and charts into the docs."""

import os
import re
from pathlib import Path

import matplotlib

DOCS = Path(__file__).resolve().parents[2] / "docs"


def table(heading, rows):
    lines = [heading, ["---"] * len(heading), *rows]
    return "".join(f"| {' | '.join(line)} |\n" for line in lines)


def duration(seconds):
    for unit, size in (("s", 1), ("ms", 1e-3), ("µs", 1e-6), ("ns", 1e-9)):
        if seconds >= size or unit == "ns":
            return f"{seconds / size:.3g} {unit}"


def times(ratio):
    return f"{ratio:.2f}x"


def comparison_table(runs, rate_heading, works):
    """Each of `works` is a title, the name of Nigh's run, and the peers' runs by their labels.

    The speedup is over the fastest of those peers, so list only runs that do the same work.
    """
    def figures(name):
        return [f"{runs[name]['rate']:,.0f}", *(duration(runs[name][p]) for p in ("p50", "p99"))]

    rows = []
    for title, ours, peers in works:
        rates = [runs[name]["rate"] for name in peers.values()]
        speedup = times(runs[ours]["rate"] / max(rates)) if rates else ""
        rows.append([title, "Nigh", *figures(ours), speedup])
        rows += [["", label, *figures(name), ""] for label, name in peers.items()]
    return table(["Work", "Engine", rate_heading, "p50", "p99", "Speedup over the fastest peer"],
                 rows)


def fill(page, mark, text):
    """Replaces what lies between <!-- mark --> and <!-- /mark -->."""
    before, _, after = re.split(f"(?s)(?<=<!-- {mark} -->\n)(.*)(?=<!-- /{mark} -->)",
                                (DOCS / page).read_text())
    (DOCS / page).write_text(f"{before}\n{text}\n{after}")


def save(figure, name):
    (DOCS / "charts").mkdir(exist_ok=True)
    with matplotlib.rc_context({"svg.fonttype": "none", "svg.hashsalt": name}):
        figure.savefig(DOCS / "charts" / name, metadata={"Date": None, "Creator": None})


def machine():
    cpu = Path("/proc/cpuinfo").read_text()
    model = re.search(r"model name\s*: (.*)", cpu)[1]
    vectors = "AVX-512" if "avx512vl" in cpu else "AVX2" if "avx2" in cpu else "no AVX2"
    kind = "a virtual machine" if "hypervisor" in cpu else "a machine"
    return f"Measured on {kind} with {os.cpu_count()} cores of an {model} ({vectors}).\n"
