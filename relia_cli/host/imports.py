"""Keeps out of start-up what other packages import and no study uses."""

import importlib.util
import sys

_NUMPY_TOOLS = ("numpy.f2py", "numpy.testing")


def defer_numpy_tools() -> None:
    """SciPy copies every name of NumPy, which loads its Fortran wrapper and unittest: a tenth of start-up."""
    for name in _NUMPY_TOOLS:
        if name not in sys.modules and (spec := importlib.util.find_spec(name)) and spec.loader:
            spec.loader = importlib.util.LazyLoader(spec.loader)
            module = sys.modules[name] = importlib.util.module_from_spec(spec)
            spec.loader.exec_module(module)
            setattr(sys.modules["numpy"], name.removeprefix("numpy."), module)
