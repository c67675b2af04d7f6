"""Cython kernels: buffers in, buffers out, no Sage. They run without the GIL and can be interrupted."""

from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:  # the modules here are compiled

    def __getattr__(name: str) -> Any: ...
