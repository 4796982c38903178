"""Reads `snakemake --rulegraph`, and writes the same graph with like rules merged."""

import re
import sys

MERGED = {"draw_": "draw_<figure>", "table": "table_<name>", "publish": "publish"}

graph = sys.stdin.read()
names = {
    node: next((merged for prefix, merged in MERGED.items() if rule.startswith(prefix)), rule)
    for node, rule in re.findall(r'(\d+)\[label = "(\w+)"', graph)
}
edges = {(names[a], names[b]) for a, b in re.findall(r"(\d+) -> (\d+)", graph)}
print('digraph { node [shape=box, style=rounded, fontname="sans-serif"]; edge [color=grey45];')
print(*(f'"{a}" -> "{b}"' for a, b in sorted(edges) if b != "all"), "}", sep="\n")
