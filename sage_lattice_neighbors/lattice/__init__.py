"""One definite lattice: conversion, reduction, short vectors, isometries, roots, neighbours, the catalogue."""

import sage_lattice_neighbors._sage  # noqa: F401
