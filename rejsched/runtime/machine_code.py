"""A kernel module's machine code, as bytes that one process compiles and another loads.

numba's own cache does not serve: it ignores a folder that it cannot write to, misses changes to
imported helpers, and compiles in the calling process whatever it lacks. So this file takes the
steps that numba's cache takes, through numba's private names.
"""

import ast
import hashlib
import pickle
import sys
from functools import cache
from importlib import import_module
from importlib.util import resolve_name

import llvmlite
import numba
from numba.core import serialize
from numba.core.compiler import CompileResult
from numba.core.compiler_lock import global_compiler_lock
from numba.core.registry import cpu_target

from rejsched.runtime import jit


@cache
def fingerprint(module: str) -> str:
    """It changes with anything that the machine code depends on, but not with where files lie."""
    import_module(module)
    sources: dict[str, str] = {}
    for name in (module, jit.__name__, __name__):
        _collect_sources(name, sources)
    versions = sys.implementation.cache_tag, numba.__version__, llvmlite.__version__
    processor = cpu_target.target_context.codegen().magic_tuple()
    settings = int(numba.config.OPT), numba.config.BOUNDSCHECK
    everything = repr((sorted(sources.items()), versions, processor, settings))
    return hashlib.sha256(everything.encode()).hexdigest()[:20]


def source_size(module: str) -> int:
    """The length of the module's source and its helpers', as a guide to how long it compiles."""
    sources: dict[str, str] = {}
    _collect_sources(module, sources)
    return sum(map(len, sources.values()))


def _collect_sources(name: str, sources: dict[str, str]) -> None:
    """Add the module, and those of its own package that it imports at the top, and so on."""
    if name in sources or not (module := sys.modules.get(name)):
        return
    loader = getattr(module.__spec__, "loader", None)
    sources[name] = (loader and loader.get_source(name)) or ""
    imported = []
    for statement in ast.parse(sources[name]).body:
        if isinstance(statement, ast.Import):
            imported += [alias.name for alias in statement.names]
        elif isinstance(statement, ast.ImportFrom):
            relative = "." * statement.level + (statement.module or "")
            parent = resolve_name(relative, module.__package__)
            imported += [parent, *(f"{parent}.{alias.name}" for alias in statement.names)]
    for other in imported:
        if other.partition(".")[0] == name.partition(".")[0]:
            _collect_sources(other, sources)


def build(module: str, expected_fingerprint: str) -> bytes:
    """Compile the module's kernels. This takes seconds, and cannot be interrupted."""
    if fingerprint(module) != expected_fingerprint:
        raise RuntimeError(f"{module} or numba has changed since the solving process loaded it")
    compiled = {}
    for name, dispatcher in jit.kernels.get(module, {}).items():
        signature = jit.signature(dispatcher.py_func)
        dispatcher.compile(signature)
        compiled[name] = dispatcher.overloads[signature]._reduce()
    return bytes(serialize.dumps(compiled))


def load(module: str, code: bytes) -> bool:
    """Make the kernels callable. False if numba is busy with another thread's code: try again."""
    if not global_compiler_lock._lock.acquire(blocking=False):
        return False
    try:
        context = cpu_target.target_context
        context.refresh()
        for name, reduced in pickle.loads(code).items():
            dispatcher = jit.kernels[module][name]
            if not dispatcher.overloads:
                dispatcher.add_overload(CompileResult._rebuild(context, *reduced))
            dispatcher.disable_compile()
    finally:
        global_compiler_lock._lock.release()
    return True
