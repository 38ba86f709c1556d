import asyncio
import signal

import pytest

from rejsched.runtime.clock import Clock


@pytest.fixture(autouse=True)
def default_handler():
    before = signal.signal(signal.SIGINT, signal.default_int_handler)
    yield
    signal.signal(signal.SIGINT, before)


def ctrl_c():
    signal.raise_signal(signal.SIGINT)


def raising(*_):
    raise KeyboardInterrupt


def test_ctrl_c_inside_asyncio_stops_the_clock_and_then_the_task():
    clock, steps = Clock(), []

    async def main():
        with clock.stopped_by_ctrl_c():
            ctrl_c()
        steps.append("solved")
        await asyncio.sleep(0)
        steps.append("went on")

    with pytest.raises(KeyboardInterrupt):
        asyncio.run(main())
    assert clock.expired and steps == ["solved"]
    assert signal.getsignal(signal.SIGINT) is signal.default_int_handler


@pytest.mark.parametrize("presses", range(3))
def test_another_handler_hears_every_press_and_is_restored(presses):
    clock, heard = Clock(), []

    def handler(number, _):
        heard.append(number)

    signal.signal(signal.SIGINT, handler)
    with clock.stopped_by_ctrl_c():
        for _ in range(presses):
            ctrl_c()
    assert (clock.expired, heard) == (presses > 0, [signal.SIGINT] * presses)
    assert signal.getsignal(signal.SIGINT) is handler


@pytest.mark.parametrize("handler", [signal.default_int_handler, raising])
def test_only_the_second_press_raises_and_the_first_stops_nested_clocks(handler):
    outer, inner = Clock(), Clock()
    signal.signal(signal.SIGINT, handler)
    with outer.stopped_by_ctrl_c():
        with inner.stopped_by_ctrl_c():
            ctrl_c()
        assert outer.expired and inner.expired
        with pytest.raises(KeyboardInterrupt):
            ctrl_c()
    assert signal.getsignal(signal.SIGINT) is handler


def test_a_program_that_ignores_ctrl_c_goes_on():
    clock = Clock()
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    with clock.stopped_by_ctrl_c():
        ctrl_c()
    assert not clock.expired
