"""`rejsched warmup`: compile ahead of the first solve."""

from rejsched.problems.errors import SolverError, printable


def warmup() -> None:
    """Compile the solver's inner loops into their cache, so that no solve has to wait for it.

    Run it after installing, or while building an image. NUMBA_CACHE_DIR chooses the folder.
    """
    from rejsched.runtime import compiler, jit
    from rejsched.runtime.clock import NEVER

    if jit.DISABLED:
        raise SolverError("nothing can be compiled while NUMBA_DISABLE_JIT is set")
    compiler.ensure_ready(compiler.KERNEL_MODULES, NEVER)
    files = [compiler.cache_file(module) for module in compiler.KERNEL_MODULES]
    if not all(files):
        raise SolverError(f"the compiled code could not be cached; {compiler.cache_advice()}")
    for folder in sorted({str(file.parent) for file in files if file}):
        print(f"Compiled code is ready in {printable(folder, 300)}")
