"""Runs clang-tidy on the given sources, several at a time.

Nearly all of clang-tidy's time goes on the headers that each source includes again. So sources
of one directory are joined end to end and checked as one. If that finds anything, each is
checked alone, and only those findings count. A plugin keeps the checks out of the libraries.
"""

import functools
import json
import os
import re
import shlex
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass
from pathlib import Path

BUILD = Path("build/release")
PLUGIN_SOURCE = Path("scripts/skip_system_headers.cc")
PLUGIN = BUILD / "tidy/skip_system_headers.so"
PLUGIN_FLAGS = ["-std=c++20", "-isystem/usr/lib/llvm-19/include"]
MAX_BATCH = 40
# Boost 1.74's own headers fail enum-constexpr-conversion.
TIDY = ["clang-tidy-19", "--quiet", "--config-file=.clang-tidy", f"--load={PLUGIN}",
        "--extra-arg=-Wno-unknown-warning-option", "--extra-arg=-Wno-enum-constexpr-conversion"]
DECLARED = re.compile(
    r"(?m)^(?:(?:class|struct|enum|enum class) (\w+)"
    r"|(?!TEST|INSTANTIATE|static_assert|using [\w:]+;)\w[^=({;\n]*?(\w+) ?[=({;])")
# A source is checked alone if it includes itself, has a program's entry point, or uses Boost, whose
# thousands of typedefs would be searched for each class of the other sources.
STANDS_ALONE = re.compile(r"HWY_TARGET_INCLUDE|BENCHMARK_MAIN|\nint main\(|<boost/geometry")


@dataclass
class Batch:
    directory: str  # The top-level directory, or empty if the source must be checked alone.
    sources: list[Path]
    names: set[str]


def private_names(text: str) -> set[str]:
    """Returns the names in a source's unnamed namespace. No two in a batch may share one."""
    unnamed = "".join(re.findall(r"(?s)\nnamespace \{\n(.*?)\n\}  // namespace\n", text))
    return {"".join(groups) for groups in DECLARED.findall(unnamed)}


@functools.cache
def common_flags() -> list[str]:
    """Returns all the build's definitions and include paths, so any two sources can be joined."""
    commands = json.loads((BUILD / "compile_commands.json").read_text())
    flags = [flag for entry in commands
             for flag in shlex.split(entry["command"].replace("-isystem ", "-isystem"))]
    return [flag for flag in dict.fromkeys(flags) if flag.startswith(("-D", "-I", "-is", "-std"))]


def batches(sources: list[Path]) -> list[Batch]:
    found: list[Batch] = []
    for source in sources:
        text = source.read_text()
        directory = "" if STANDS_ALONE.search(text) else source.parts[0]
        new = Batch(directory, [source], private_names(text))
        fit = next((batch for batch in found
                    if directory and batch.directory == directory and len(batch.sources) < MAX_BATCH
                    and not batch.names & new.names), None)
        if fit:
            fit.sources.append(source)
            fit.names |= new.names
        else:
            found.append(new)
    return sorted(found, key=lambda batch: (bool(batch.directory), -len(batch.sources)))


def passes_joined(batch: Batch) -> bool:
    lines: list[str] = []
    for source in batch.sources:
        included = {line for line in lines if line.startswith("#include")}
        lines += [line for line in source.read_text().splitlines() if line not in included]
    joined = BUILD / "tidy" / "-".join(batch.sources[0].parts)
    joined.write_text("\n".join(lines) + "\n")
    result = subprocess.run([*TIDY, str(joined), "--", *common_flags()], capture_output=True,
                            text=True)
    if result.returncode != 0:
        print(f"Checking one by one, because of:\n{result.stdout}", file=sys.stderr, flush=True)
    return result.returncode == 0


def passes_alone(source: Path) -> bool:
    flags = PLUGIN_FLAGS if source == PLUGIN_SOURCE else common_flags()
    result = subprocess.run([*TIDY, str(source), "--", *flags], capture_output=True, text=True)
    if result.returncode != 0:
        print(result.stdout or result.stderr, flush=True)
    return result.returncode == 0


def passes(batch: Batch) -> bool:
    if len(batch.sources) > 1 and passes_joined(batch):
        return True
    return all([passes_alone(source) for source in batch.sources])


def build_plugin() -> None:
    PLUGIN.parent.mkdir(exist_ok=True)
    if not PLUGIN.exists() or PLUGIN.stat().st_mtime < PLUGIN_SOURCE.stat().st_mtime:
        subprocess.run(["g++", *PLUGIN_FLAGS, "-Wall", "-Werror", "-fPIC", "-shared",
                        str(PLUGIN_SOURCE), "-o", str(PLUGIN)], check=True)


if __name__ == "__main__":
    build_plugin()
    work = batches([Path(name) for name in sys.argv[1:] if name.endswith(".cc")])
    with ThreadPoolExecutor(len(os.sched_getaffinity(0))) as pool:
        sys.exit(0 if all(list(pool.map(passes, work))) else 1)
