"""The schemes, compiled."""

import inspect

from relia_cli.hydrology.breach import equations, schemes, stepping
from relia_cli.hydrology.compiled import kernel, numba

# These never allocate. Without reference counts, threads do not fight over the tables that they share.
_OPTIONS = {"_nrt": False, "error_model": "numpy", "no_cfunc_wrapper": True, "no_cpython_wrapper": True}
_INLINED = {"segment", "along", "level_of", "opening", "drowned", "outflow_after", "rate", "regime"}

for _module in (equations, stepping, schemes):
    for _name, _function in inspect.getmembers(_module, inspect.isfunction):
        if _function.__module__ == _module.__name__:
            numba.extending.register_jitable(forceinline=_name in _INLINED, **_OPTIONS)(_function)

accurate, explicit = (kernel(_nrt=False)(scheme) for scheme in (schemes.accurate, schemes.explicit))
