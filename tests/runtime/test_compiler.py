"""Each test writes tiny kernel modules, and runs scripts that use them in new processes."""

import os
import re
import subprocess
import sys
import textwrap
from pathlib import Path

import pytest

import rejsched
from rejsched.runtime import compiler, kernel_cache

pytestmark = pytest.mark.skipif(sys.platform == "win32", reason="needs fork and file locks")

PACKAGE = Path(rejsched.__file__).parent
HELPER = """
from rejsched.runtime.jit import helper

@helper
def scaled(value: int) -> int:
    return 2 * value
"""
KERNEL = """
from rejsched.runtime.jit import kernel
from tiny.shared import scaled

@kernel
def run(value: int) -> int:
    return scaled(value) + 1
"""
# The tiny package imports this. It logs each compilation, and holds it while `gate` exists.
SPY = """
import os, time
from numba.core import event

class Spy(event.Listener):
    def on_start(self, event):
        function = event.data["dispatcher"].py_func
        if function.__name__ == "run":
            with open("compiled.log", "a") as log:
                print(function.__module__, os.getpid(), file=log)
            while os.path.exists("gate"):
                time.sleep(0.01)

    def on_end(self, event):
        pass

event.register("numba:compile", Spy())
"""
PRELUDE = """
import os, signal, threading, time
from pathlib import Path
from rejsched.runtime import compiler, kernel_cache
from rejsched.runtime.clock import Clock, OutOfTime
from tiny import first

def ready(meanwhile=None, modules=("tiny.first",)):
    compiler.ensure_ready(modules, Clock(100), meanwhile)

def compilers():
    log = Path("compiled.log")
    return [int(pid) for pid in log.read_text().split()[1::2]] if log.exists() else []

def leave_while_compiling(modules=("tiny.first",), processes=1):
    Path("gate").touch()
    clock = Clock(100)
    def meanwhile():
        time.sleep(0.01)
        if len(compilers()) >= processes:
            clock.interrupt()
    try:
        compiler.ensure_ready(modules, clock, meanwhile)
    except OutOfTime:
        assert clock.interrupted
"""
SOLVE = "ready(); assert os.getpid() not in compilers(); print(first.run(20), compiler.note())"
NO_FOLDER = "kernel_cache._is_writable = lambda folder: False\n"  # modes do not stop root


class Project:
    def __init__(self, folder):
        self.folder = folder
        (folder / "tiny").mkdir()
        files = {"__init__": "import spy", "shared": HELPER, "first": KERNEL, "second": KERNEL}
        for name, source in files.items():
            (folder / "tiny" / f"{name}.py").write_text(source)
        (folder / "spy.py").write_text(SPY)

    def start(self, script, **variables):
        environment = os.environ | {
            "PYTHONPATH": str(PACKAGE.parent),
            "PYTHONDONTWRITEBYTECODE": "1",
            "NUMBA_CACHE_DIR": str(self.folder / "cache"),
            "XDG_CACHE_HOME": str(self.folder / "home"),
            "TMPDIR": str(self.folder),
            "REJSCHED_CORES": "2",
        }
        return subprocess.Popen(
            [sys.executable, "-c", PRELUDE + textwrap.dedent(script)],
            cwd=self.folder,
            env=environment | variables,
            stdout=subprocess.PIPE,
            stderr=subprocess.STDOUT,
            text=True,
        )

    def run(self, script, **variables):
        process = self.start(script, **variables)
        output = process.communicate()[0]
        assert process.returncode == 0, output
        return output

    @property
    def compiled(self):
        log = self.folder / "compiled.log"
        return log.read_text().split()[::2] if log.exists() else []


@pytest.fixture
def project(tmp_path):
    yield Project(tmp_path)
    (tmp_path / "gate").unlink(missing_ok=True)


def test_every_kernel_module_is_listed():
    found = [
        ".".join(file.relative_to(PACKAGE.parent).with_suffix("").parts)
        for file in PACKAGE.rglob("*.py")
        if re.search(r"^@(jit\.)?kernel$", file.read_text("utf-8"), re.M)
    ]
    assert sorted(found) == sorted(compiler.KERNEL_MODULES)


def test_the_cache_is_filled_once_read_without_writing_and_mended(project):
    for process in [project.start(SOLVE), project.start(SOLVE)]:
        assert process.communicate()[0].endswith("41 None\n")
    assert project.run(NO_FOLDER + SOLVE) == "41 None\n"
    assert project.compiled == ["tiny.first"]
    (file,) = project.folder.rglob("*.nbc")
    file.write_bytes(file.read_bytes()[:-100])
    assert project.run(SOLVE).endswith("41 None\n")
    assert project.compiled == ["tiny.first"] * 2


def test_the_fingerprint_follows_the_sources_that_matter(project):
    script = """
        from rejsched.runtime import jit, machine_code
        Path("jit.py").write_text(Path(jit.__file__).read_text())
        jit.__spec__.loader.path = "jit.py"
        for file in ("tiny/first.py", "tiny/shared.py", "jit.py", "tiny/second.py"):
            before = machine_code.fingerprint("tiny.first")
            Path(file).write_text(Path(file).read_text() + "\\nCHANGED = 1")
            machine_code.fingerprint.cache_clear()
            print(machine_code.fingerprint("tiny.first") != before)
    """
    assert project.run(script).split() == ["True", "True", "True", "False"]


def test_a_kernel_that_is_not_ready_refuses_to_compile(project):
    output = project.start("first.run(1)").communicate()[0]
    assert "call compiler.ensure_ready for tiny.first" in output and not project.compiled


@pytest.mark.parametrize("cores", [1, 2])
def test_compilers_share_the_modules_and_outlive_the_solve(project, cores):
    script = f"""
        leave_while_compiling(["tiny.first", "tiny.second"], {cores})
        print(len(compiler._processes), compiler.note())
    """
    output = project.run(script, REJSCHED_CORES=str(cores))
    assert f"{cores} the solver's inner loops were still being compiled; `rejsched warmup" in output
    (project.folder / "gate").unlink()
    project.run("ready(modules=['tiny.first', 'tiny.second'])")
    log = (project.folder / "compiled.log").read_text().split()
    assert (sorted(log[::2]), len(set(log[1::2]))) == (["tiny.first", "tiny.second"], cores)


def test_a_killed_compiler_is_replaced(project):
    script = "leave_while_compiling(); os.kill(*compilers(), signal.SIGKILL); os.remove('gate')\n"
    assert project.run(script + SOLVE).endswith("41 None\n")
    assert len(project.compiled) == 2 and list(project.folder.rglob("*.nbc"))


def test_a_fork_while_compiling_shares_the_work(project):
    script = """
        leave_while_compiling()
        if child := os.fork():
            os.remove("gate")
        ready()
        assert first.run(20) == 41
        if child:
            assert os.waitpid(child, 0)[1] == 0
    """
    project.run(script)
    assert project.compiled == ["tiny.first"]


def test_without_any_folder_it_compiles_in_a_child_and_promises_nothing(project):
    script = "leave_while_compiling(); print(compiler.note()); os.remove('gate')\n"
    warning, note, answer = project.run(NO_FOLDER + script + SOLVE).splitlines()
    assert "every run compiles" in warning and "every run compiles" in note
    assert answer == "41 None" and not list(project.folder.rglob("*.nbc"))


def test_without_child_processes_only_an_unlimited_solve_compiles(project):
    script = """
        import sys
        sys.executable = "missing"
        clock = Clock(100)
        def meanwhile():
            if "could not" in compiler.note():
                clock.interrupt()
        try:
            compiler.ensure_ready(["tiny.first"], clock, meanwhile)
        except OutOfTime:
            assert clock.interrupted and not compilers()
        compiler.ensure_ready(["tiny.first"], Clock())
        print(first.run(20), compilers() == [os.getpid()])
    """
    assert project.run(script).endswith("41 True\n")


def test_a_frozen_application_compiles_on_a_thread_and_starts_no_copy_of_itself(project):
    script = """
        import gc, subprocess, sys
        started = []
        sys.frozen, subprocess.Popen = True, lambda *given, **_: started.append(given)
        leave_while_compiling()
        print(compiler.note())
        os.remove("gate")
        ready()
        print(first.run(20), compilers() == [os.getpid()], started, gc.isenabled())
    """
    *_, note, answer = project.run(script).splitlines()
    assert "still being compiled" in note and "frozen application" in note
    assert answer == "41 True [] True" and not list(project.folder.rglob("*.nbc"))


def test_a_users_compilation_in_another_thread_neither_fails_nor_blocks(project):
    script = """
        import numba
        from numba.core.compiler_lock import global_compiler_lock
        answers, holding, release = [], threading.Event(), threading.Event()
        def user():
            with global_compiler_lock:
                holding.set()
                release.wait(60)
                answers.append(numba.njit(lambda x: x + 1)(1))
        def meanwhile():
            if compiler.note() is None and not release.wait(0.1):  # cached, but not yet loaded
                release.set()
            time.sleep(0.01)
        threading.Thread(target=user).start()
        holding.wait()
        ready(meanwhile)
        print(answers, release.is_set(), first.run(20))
    """
    assert project.run(script).endswith("[2] True 41\n")


def test_plain_python_kernels_stop_with_the_clock_and_leave_no_trace(project):
    (project.folder / "tiny" / "endless.py").write_text(
        "from rejsched.runtime.jit import kernel\n"
        "@kernel\n"
        "def run(cells, started):\n"
        "    for _ in range(10**7):\n"
        "        cells[0] = cells[0] * 6364136223846793005 + 1\n"
        "        started()\n"
    )
    script = """
        import warnings, numpy as np
        from tiny import endless
        warnings.simplefilter("error")
        clock, cells = Clock(), np.array([7])
        compiler.ensure_ready(["tiny.first", "tiny.endless"], clock)
        print(first.run(20))
        try:
            endless.run(cells, clock.interrupt)
        except OutOfTime:
            print(cells)
    """
    assert project.run(script, NUMBA_DISABLE_JIT="1").endswith("slowly\n41\n[7]\n")


def test_folders_that_cannot_be_made_give_way_to_a_private_one(tmp_path, monkeypatch):
    def target():
        return kernel_cache.entry(tmp_path / "module.py", "name").target

    (tmp_path / "file").touch()
    monkeypatch.setattr("tempfile.tempdir", str(tmp_path))
    monkeypatch.setenv("NUMBA_CACHE_DIR", str(tmp_path / "file"))
    monkeypatch.setenv("XDG_CACHE_HOME", str(tmp_path / "home"))
    assert target() == tmp_path / "home" / "rejsched" / "name"
    monkeypatch.setenv("XDG_CACHE_HOME", str(tmp_path / "file"))
    private = tmp_path / f"rejsched-{os.geteuid()}"
    assert target() == private / "name"
    private.chmod(0o777)
    assert target() is None


def test_warmup_names_the_cache_and_fails_without_one(command_line, monkeypatch):
    code, out, _ = command_line("warmup")
    assert code == 0 and list(Path(out.splitlines()[0].partition(" in ")[2]).glob("*.nbc"))
    monkeypatch.setattr(compiler, "cache_file", lambda module: None)
    code, _, errors = command_line("warmup")
    assert code == 1 and "could not be cached" in errors
