"""Print tables of skscsp's accuracy, and its speed and memory beside its peers, measured in one run."""

import argparse
import os
import platform
from importlib.metadata import version

import cv2
import diplib

from . import accuracy, detectors, filters, large

GROUPS = {
    "accuracy": accuracy.models,
    "gaussian": filters.gaussian,
    "derivatives": filters.derivatives,
    "detectors": detectors.speed,
    "scaling": detectors.scaling,
    "memory": detectors.memory,
    "large": large.volume,
}


def main():
    parser = argparse.ArgumentParser(prog="python -m benchmarks", description=__doc__)
    parser.add_argument("groups", nargs="*", metavar="GROUP", help=f"of {', '.join(GROUPS)}; by default all but large")
    parser.add_argument("--threads", type=int, default=2, help="for every library that has threads (default 2)")
    args = parser.parse_args()
    if unknown := set(args.groups) - set(GROUPS):
        parser.error(f"no group named {', '.join(unknown)}")
    cv2.setNumThreads(args.threads)
    diplib.SetNumberOfThreads(args.threads)
    packages = "numpy", "scipy", "scikit-image", "opencv-python-headless", "diplib"
    print(f"Python {platform.python_version()},", ", ".join(f"{name} {version(name)}" for name in packages))
    print(f"{args.threads} threads, {platform.machine()}, OPENBLAS_CORETYPE={os.environ.get('OPENBLAS_CORETYPE', '')}")
    for name in args.groups or [name for name in GROUPS if name != "large"]:
        print(f"\n## {name}\n")
        GROUPS[name](args.threads)


if __name__ == "__main__":
    main()
