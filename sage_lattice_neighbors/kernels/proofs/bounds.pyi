import numpy as np

class Cells:
    digest: int
    def __init__(
        self, vectors: np.ndarray, pairings: np.ndarray, norms: np.ndarray, marked: int, most: int
    ) -> None: ...

def frame_and_weyl_order(gram: np.ndarray) -> tuple[np.ndarray, int, int]: ...
def order_bound(gram: np.ndarray, vectors: np.ndarray, marked: int, most: int, probed: int = 0) -> int: ...
