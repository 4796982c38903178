"""`python -m benchmarks.estimators [name ...]`: all the benchmarks, unless some are named."""

import argparse
import importlib

NAMES = ("kmeans", "tukey", "lhalf", "mcp", "probabilities", "text")

if __name__ == "__main__":
    parser = argparse.ArgumentParser(prog="python -m benchmarks.estimators", description=__doc__)
    parser.add_argument("names", nargs="*", metavar="name", help=" | ".join(NAMES))
    names = parser.parse_args().names or NAMES
    if unknown := [name for name in names if name not in NAMES]:
        parser.error(f"no benchmark named {', '.join(unknown)}; choose from {', '.join(NAMES)}")
    for name in names:
        print(f"== {name}", flush=True)
        importlib.import_module(f"benchmarks.estimators.{name}").main()
