import numpy as np

def neighbour_basis(gram: np.ndarray, v: np.ndarray, p: int) -> np.ndarray: ...
def reduced_neighbours(grams: np.ndarray, vectors: np.ndarray, p: int) -> np.ndarray: ...
def fingerprints(
    grams: np.ndarray,
    owners: np.ndarray,
    vectors: np.ndarray,
    p: int,
    level: int,
    first_bound: int,
    quota: int,
    is_sketched: bool = False,
) -> np.ndarray: ...
def well_reduced(grams: np.ndarray) -> np.ndarray: ...
