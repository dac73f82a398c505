"""Print tables of skscsp's accuracy, and its speed and memory beside its peers, measured in one run."""

import argparse
import platform
from importlib.metadata import version

import cv2
import diplib

from skscsp._core.engine import vector

from . import accuracy, detectors, filters, fitting, large, networks, scaling

GROUPS = {
    "accuracy": accuracy.models,
    "gaussian": filters.gaussian,
    "derivatives": filters.derivatives,
    "detectors": detectors.speed,
    "fitting": fitting.fitting,
    "networks": networks.jet,
    "size": scaling.size,
    "threads": scaling.threads,
    "memory": detectors.memory,
    "large": large.volume,
    "huge": large.huge_image,
}


def main():
    parser = argparse.ArgumentParser(prog="python -m benchmarks", description=__doc__)
    parser.add_argument(
        "groups", nargs="*", metavar="GROUP", help=f"of {', '.join(GROUPS)}; by default all but the last two"
    )
    parser.add_argument("--threads", type=int, default=2, help="for every library that has threads (default 2)")
    parser.add_argument("--path", choices=vector.paths(), default=vector.paths()[-1], help="for skscsp alone")
    args = parser.parse_args()
    if unknown := set(args.groups) - set(GROUPS):
        parser.error(f"no group named {', '.join(unknown)}")
    vector.use(args.path)
    cv2.setNumThreads(args.threads)
    diplib.SetNumberOfThreads(args.threads)
    packages = "numpy", "scipy", "scikit-image", "opencv-python-headless", "diplib"
    print(f"Python {platform.python_version()},", ", ".join(f"{name} {version(name)}" for name in packages))
    print(f"{args.threads} threads, {platform.machine()}, skscsp on {args.path}, each peer on its best path")
    for name in args.groups or list(GROUPS)[:-2]:
        print(f"\n## {name}\n")
        GROUPS[name](args.threads)


if __name__ == "__main__":
    main()
