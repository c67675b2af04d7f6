import numpy as np

VECTOR_BITS: int

def sketches(
    grams: np.ndarray, level: int, first_bound: int, quota: int, is_sketched: bool = True
) -> tuple[np.ndarray, np.ndarray]: ...
