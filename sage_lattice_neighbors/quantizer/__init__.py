"""Closest vectors, Voronoi cells and second moments. The module ``sampling_jobs`` loads no Sage."""
