"""Clusters points deterministically, by Ward's method followed by k-means.

See Ward, Hierarchical Grouping to Optimize an Objective Function (1963).
"""

import numpy as np

_MOST_REFINEMENTS = 50


def cluster_labels(points: np.ndarray, count: int) -> np.ndarray:
    """Returns the cluster of each row."""
    from scipy.cluster import hierarchy, vq

    if count >= len(points):
        return np.arange(len(points))
    labels = hierarchy.cut_tree(hierarchy.ward(points), n_clusters=count).ravel()
    for _ in range(_MOST_REFINEMENTS):
        centres = np.array([points[labels == label].mean(axis=0) for label in range(count)])
        nearest = vq.vq(points, centres)[0]
        if (nearest == labels).all() or len(set(nearest)) < count:
            break
        labels = nearest
    return labels
