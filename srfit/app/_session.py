"""Shiny's part: from what a tab sends to the work that it needs, and back.

The browser numbers each change to the data and to the settings. Every result is stamped with the numbers that it
answers, and the browser shows it only while they are the latest.
"""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence
from typing import Generic, NamedTuple, TypeVar

from shiny import Inputs, reactive, render, req, ui

from srfit._errors import explained
from srfit.app import _views as views
from srfit.app._answers import Answer, sampled
from srfit.app._data import Data
from srfit.app._downloads import Shown
from srfit.app._jobs import Abandoned, Job
from srfit.app._reading_options import Texts
from srfit.app._settings import Model, Sampling
from srfit.app._stock import Stock
from srfit.app._tab import Action, Tab

K = TypeVar("K")
T = TypeVar("T")
_TICK_SECONDS = 0.15


class _Wanted(NamedTuple):
    stock: Stock | None
    model: Model
    sampling: Sampling
    stamp: str


class _Done(NamedTuple, Generic[K, T]):
    key: K
    value: T | None
    """None where it failed, and the HTML says why."""
    html: str


class _Worker(Generic[K, T]):
    """One kind of work, done one piece at a time."""

    def __init__(self, tab: Tab, description: str, work: Callable[[K], tuple[T, str]]) -> None:
        self.done: reactive.Value[_Done[K, T] | None] = reactive.Value(None)
        self.key: K | None = None
        self._job = Job(description)

        def attempt(key: K) -> _Done[K, T]:
            try:
                return _Done(key, *work(key))
            except Exception as error:
                return _Done(key, None, views.message_view(explained(error), is_error=True))

        @reactive.extended_task
        async def task(key: K) -> _Done[K, T] | None:
            self.key, self._job = key, Job(description)
            try:
                return await tab.run(self._job, lambda: attempt(key))
            except Abandoned:
                return None

        @reactive.effect(priority=1)
        def hand_in() -> None:
            if task.status() in ("success", "error") and (done := task.result()) is not None:
                self.done.set(done)

        self.start, self._status = task.invoke, task.status

    def is_busy(self) -> bool:
        return self._status() == "running"

    def abandon(self) -> None:
        self._job.abandon()

    def progress(self) -> ui.HTML | None:
        if not self.is_busy():
            return None
        reactive.invalidate_later(_TICK_SECONDS)
        return ui.HTML(views.template("progress").render(progress=self._job.progress()))


def _texts(fields: Mapping[str, Sequence[str]]) -> Texts:
    return {name: tuple(map(str, values)) for name, values in fields.items()}


def _stamped(stamp: str, html: str) -> ui.Tag:
    return ui.div(ui.HTML(html), data_stamp=stamp)


def serve_tab(sent: Inputs, tab: Tab) -> None:
    def read(request: tuple[int, Action]) -> tuple[Data, str]:
        return (data := tab.after(request[1])), views.data_view(data)

    def fit(key: tuple[Stock, Model]) -> tuple[Answer, str]:
        return (answer := tab.answer(*key)), views.fit_view(answer)

    def sample(key: tuple[Stock, Model, Sampling]) -> tuple[Shown, str]:
        stock, model, sampling = key
        posterior = sampled(stock, model, sampling)
        return Shown(tab.answer(stock, model), posterior, sampling), views.posterior_view(stock, posterior)

    reading, fitting = _Worker(tab, "Reading", read), _Worker(tab, "Fitting", fit)
    sampling = _Worker(tab, "Sampling", sample)
    answered: reactive.Value[tuple[_Wanted, _Done[tuple[Stock, Model], Answer] | None]] = reactive.Value()
    was_cancelled = reactive.Value(False)

    @reactive.effect
    @reactive.event(sent.data_action)
    def change_the_data() -> None:
        said = sent.data_action()
        action = Action(said["name"], int(said["batch"]), bool(said["pasted"]), _texts(said["fields"]))
        reading.start((int(said["number"]), action))

    @reactive.calc
    def wanted() -> _Wanted:
        done, said = reading.done(), sent.settings()
        req(done is not None)
        assert done is not None
        texts, stamp = _texts(said["fields"]), f"{done.key[0]}-{int(said['number'])}"
        return _Wanted(None if done.value is None else done.value.fitted, Model.of(texts), Sampling.of(texts), stamp)

    asked: list[_Wanted] = []

    @reactive.effect
    def keep_the_fit_current() -> None:
        now, done = wanted(), fitting.done()
        if now.stock is None or (done is not None and done.key == (now.stock, now.model)):
            answered.set((now, None if now.stock is None else done))
            return
        if fitting.is_busy():
            stock, model = asked[0][:2]
            # A move of the slider lets the fit finish, so that a drag shows the fits along its way.
            if (stock, model.with_steepness_estimated()) != (now.stock, now.model.with_steepness_estimated()):
                fitting.abandon()
            return
        if asked and done is not None and done.key == asked[0][:2]:
            answered.set((asked[0], done))
        asked[:] = [now]
        fitting.start((now.stock, now.model))

    @reactive.effect
    @reactive.event(sent.sample)
    def start_sampling() -> None:
        now = wanted()
        if now.stock is not None and not sampling.is_busy():
            was_cancelled.set(False)
            sampling.start((now.stock, now.model, now.sampling))

    @reactive.effect
    @reactive.event(sent.cancel)
    def cancel_sampling() -> None:
        if sampling.is_busy():
            was_cancelled.set(True)
            sampling.abandon()

    @reactive.effect
    def stop_sampling_what_is_no_longer_wanted() -> None:
        now = wanted()
        with reactive.isolate():
            if sampling.is_busy() and sampling.key != now[:3]:
                was_cancelled.set(True)
                sampling.abandon()
            elif not sampling.is_busy():
                was_cancelled.set(False)

    def posterior_of(now: _Wanted) -> _Done[tuple[Stock, Model, Sampling], Shown] | None:
        done = sampling.done()
        return done if done is not None and done.key == now[:3] else None

    @render.ui
    def data() -> ui.Tag | None:
        done = reading.done()
        return done and _stamped(str(done.key[0]), done.html)

    @render.ui
    def results() -> ui.Tag:
        now, done = answered()
        waiting = views.message_view("There are no results until the series can be read.")
        return _stamped(now.stamp, waiting if done is None else done.html)

    @render.ui
    def posterior() -> ui.Tag:
        now = wanted()
        if (done := posterior_of(now)) is not None:
            return _stamped(now.stamp, done.html)
        idle = "Sampling was cancelled." if was_cancelled() else "These settings have not been sampled."
        return _stamped(now.stamp, "" if sampling.is_busy() else views.message_view(idle))

    @render.ui
    def take_away() -> ui.Tag:
        now, done = answered()
        if done is None or done.value is None:
            tab.shown = None
            return _stamped(now.stamp, views.message_view("There is nothing to take away until there is a fit."))
        drawn = posterior_of(now)
        shown = (drawn and drawn.value) or Shown(done.value)
        tab.shown = now.stamp, shown
        return _stamped(now.stamp, views.take_away_view(shown))

    @render.ui
    def reading_progress() -> ui.HTML | None:
        return reading.progress()

    @render.ui
    def fitting_progress() -> ui.HTML | None:
        return fitting.progress()

    @render.ui
    def sampling_progress() -> ui.HTML | None:
        return sampling.progress()
