"""The one way in which kernels are compiled, and the one place that imports numba."""

from collections.abc import Callable
from typing import Any, TypeVar, cast

from relia_cli.host.folders import away_from_here
from relia_cli.host.kernel_cache import KernelCache

# That file could name a module to import, or a folder to load compiled code from.
with away_from_here(".numba_config.yaml"):
    import numba

    numba.config._config_fname = ""

__all__ = ["kernel", "numba"]

Function = TypeVar("Function", bound=Callable[..., Any])


def kernel(**options: Any) -> Callable[[Function], Function]:
    """Compile with numba, cached on disk, and free of the interpreter lock so that threads scale."""

    def compile_lazily(function: Function) -> Function:
        # No kernel is called from C, and each wrapper takes time to compile.
        settings = {"nogil": True, "error_model": "numpy", "no_cfunc_wrapper": True, **options}
        compiled = numba.njit(**settings)(function)
        compiled._cache = KernelCache(compiled)
        return cast(Function, compiled)

    return compile_lazily
