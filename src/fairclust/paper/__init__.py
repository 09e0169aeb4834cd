"""The procedures of Bercea et al., "On the cost of essentially fair clusterings", as the paper gives them.

They are for study and comparison. `fairclust.cluster` and `fairclust.assign` are faster and nearly always cheaper.
"""

from fairclust.paper.approximation import approximate
from fairclust.paper.canonical import optimum, relaxation
from fairclust.paper.decomposition import fairlet_clustering, fairlets
from fairclust.paper.exact_fairness import exact
from fairclust.paper.shifting import black_box

__all__ = ["approximate", "black_box", "exact", "fairlet_clustering", "fairlets", "optimum", "relaxation"]
