"""`InspectedKMeans` and its engine. Pickles of the first release look for the class here."""

from runinspect.estimators._kmeans.estimator import InspectedKMeans

__all__ = ["InspectedKMeans"]
