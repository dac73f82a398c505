"""
A vessel network as a graph
===========================

The lines that `~skscsp.features.detect_ridges` finds are already joined up. Its *nodes* are the junctions and the
free ends, and each *branch* runs from one node to the next. ``prune()`` removes short spurs, and ``statistics()``
gives the totals. ``summary()`` is a table with a row per branch, and ``to_graph()`` hands the network to networkx,
which can find a route through it.

A photograph is flat, so vessels that only cross also share a junction. Look at the junctions before you count them:
a faint vessel can break in two, and where wide vessels run side by side a junction can be missed.
"""

import matplotlib.pyplot as plt
import networkx as nx
import numpy as np
from skimage import data

from skscsp.features import detect_ridges
from skscsp.plotting import plot_curves

green = data.retina()[760:1180, 430:1080, 1]
vessels = detect_ridges(green, min_sigma=1.5, max_sigma=8, polarity="dark").prune(15)
table = vessels.summary()
graph = vessels.to_graph()

for name, value in vessels.statistics().items():
    print(f"{name:15}{value:.4g}")
print(f"area covered   {vessels.to_mask(filled=True).mean():.1%}")

# %%
# Here are the five longest branches. *Tortuosity* is a branch's length over the straight distance between its ends,
# so 1 is straight. ``pandas.DataFrame(table)`` would hold the whole table.

longest = table["length"].argsort()[::-1][:5]
for column in "length", "mean_width", "tortuosity":
    print(f"{column:11}", table[column][longest].round(2))

# %%
# The graph gives distances along the vessels: here from the left border to the tip of a twig.

start, goal = (np.linalg.norm(vessels.nodes - place, axis=1).argmin() for place in [(205, 0), (25, 450)])
length, stops = nx.single_source_dijkstra(graph, start, goal, weight="length")
route = [label for _, _, label in graph.subgraph(stops).edges(keys=True)]

fig, axes = plt.subplot_mosaic("AA;BC", figsize=(9, 8.3), height_ratios=[3.6, 1], layout="constrained")
plot_curves(vessels, axes["A"], image=green, color="cyan", linewidth=1.5, zorder=1, nodes=True)
plot_curves(vessels[route], axes["A"], color="gold", linewidth=4, zorder=1.5, label=f"a route of {length:.0f} px")
axes["A"].set(xlabel="column (px)", ylabel="row (px)")
fig.legend(loc="outside upper center", ncols=3, markerscale=2, frameon=False)
for name, column, label in ("B", "length", "length (px)"), ("C", "mean_width", "mean width (px)"):
    axes[name].hist(table[column], bins=15, edgecolor="white")
    axes[name].set(xlabel=label, ylabel="branches")
plt.show()
