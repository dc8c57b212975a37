"""The tables of filters, corridors, rivals, watching and expiry."""

from pages import comparison_table, duration, fill, table, times

WORKS = [
    ("10 nearest among the 0.1% of 1M points that match", "filtered/Nigh",
     {"PostGIS, by its GiST index": "filtered/PostGIS-GiST",
      "PostGIS, by its B-tree": "filtered/PostGIS-B-tree"}),
    ("10 nearest of 1M points, with no filter", "unfiltered/Nigh", {}),
    ("Stops within 300 m of a bus route", "corridor/Nigh",
     {"PostGIS, on geography": "corridor/PostGIS-geography",
      "PostGIS, projected to a plane": "corridor/PostGIS-projected"}),
]


def other_table(runs):
    def search(title, name):
        run, plain = runs[f"search/{name}"], runs["search/unfiltered"]
        cost = f" ({times(plain['rate'] / run['rate'])} the time with no filter)"
        return [f"10 nearest in process, {title}",
                f"{duration(1 / run['rate'])}{'' if run is plain else cost};"
                f" {run['checksum']:.1f} nodes visited"]

    def rivals(shops):
        won, nodes = (runs[f"shops-{shops}/{what}"] for what in ("won", "nodes"))
        return [f"Reverse query for 1M customers and {shops:,} rival shops, one call at a time",
                f"p50 {duration(won['p50'])}, p99 {duration(won['p99'])};"
                f" {won['checksum']:,.0f} customers won; {nodes['checksum']:,.0f} nodes visited"]

    def watching(fleet):
        run = runs[f"fleet-{fleet}/Nigh"]
        return [f"Delay for 10,000 watches on {fleet} vehicles,"
                f" at {run['checksum']:,.0f} moves per second",
                f"p50 {duration(run['p50'])}, p99 {duration(run['p99'])};"
                f" {run['rate']:,.0f} arrivals per second"]

    def expiry(count):
        return [f"Longest time to delete {count:,} points that expire together",
                duration(runs[f"expiring-{count}/Nigh"]["max"])]

    return table(["Measurement", "Result"], [
        search("with no filter", "unfiltered"),
        search("when 0.1% match", "filtered"),
        search("when no point matches", "absent"),
        rivals(100), rivals(10_000), watching("1M"), watching("200k"),
        expiry(1000), expiry(100_000)])


def write(runs):
    fill("performance.md", "advice",
         f"{comparison_table(runs, 'Calls per second', WORKS)}\n{other_table(runs)}")
