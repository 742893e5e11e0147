"""Shiny's part: from what a tab sends to the work that it needs, and back.

The browser numbers each change to the data and to the settings. Every result is stamped with the numbers that it
answers, and the browser shows it only while they are the latest.
"""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from typing import TYPE_CHECKING, NamedTuple, TypeAlias

from shiny import Inputs, reactive, render, req, ui

from srfit.app import _views as views
from srfit.app._answers import Answer, Judged, sampled
from srfit.app._data import Data
from srfit.app._downloads import Shown
from srfit.app._jobs import Progress
from srfit.app._settings import Model, Sampling
from srfit.app._stock import Stock
from srfit.app._tab import Action, Tab
from srfit.app._texts import Texts
from srfit.app._worker import Done, Worker

if TYPE_CHECKING:
    from srfit.recruitment.results._posterior import Posterior


class _Wanted(NamedTuple):
    stock: Stock | None
    model: Model
    sampling: Sampling
    stamp: str

    @property
    def fit(self) -> _FitKey | None:
        return None if self.stock is None else (self.stock, self.model)

    @property
    def posterior(self) -> _PosteriorKey | None:
        return None if self.stock is None else (self.stock, self.model, self.sampling)


_FitKey: TypeAlias = tuple[Stock, Model]
_PosteriorKey: TypeAlias = tuple[Stock, Model, Sampling]
_Sampler: TypeAlias = "Worker[_PosteriorKey, Judged[Posterior]]"
_WithStatus: TypeAlias = "reactive.Calc_[Done[Answer, Answer] | None]"


def _texts(fields: Mapping[str, Sequence[str]]) -> Texts:
    return {name: tuple(map(str, values)) for name, values in fields.items()}


def _stamped(stamp: str, html: str) -> ui.Tag:
    return ui.div(ui.HTML(html), data_stamp=stamp)


def _told(progress: Progress | None) -> ui.HTML | None:
    return None if progress is None else ui.HTML(views.template("progress").render(progress=progress))


def _differ_only_in_steepness(one: _FitKey, other: _FitKey) -> bool:
    return one[0] is other[0] and one[1].with_steepness_estimated() == other[1].with_steepness_estimated()


def _serve_data(sent: Inputs, tab: Tab) -> reactive.Calc_[_Wanted]:
    def read(action: Action) -> tuple[Data, str]:
        return (data := tab.after(action)), views.data_view(data)

    reading = Worker(tab, "Reading", read)

    @reactive.effect
    @reactive.event(sent.data_action)
    def change_the_data() -> None:
        said = sent.data_action()
        reading.start(Action(str(said["name"]), int(said["number"]), bool(said["pasted"]), _texts(said["fields"])))

    @render.ui
    def data() -> ui.Tag | None:
        done = reading.done()
        return None if done is None else _stamped(str(done.key.number), done.html)

    @render.ui
    def reading_progress() -> ui.HTML | None:
        return _told(reading.progress())

    @reactive.calc
    def wanted() -> _Wanted:
        done, said = reading.done(), sent.settings()
        req(done is not None)
        assert done is not None
        texts, stamp = _texts(said["fields"]), f"{done.key.number}-{int(said['number'])}"
        return _Wanted(None if done.value is None else done.value.fitted, Model.of(texts), Sampling.of(texts), stamp)

    return wanted


def _serve_fit(tab: Tab, wanted: reactive.Calc_[_Wanted]) -> Worker[_FitKey, Answer]:
    def fit(key: _FitKey) -> tuple[Answer, str]:
        return (answer := tab.answer(*key)), views.fit_view(answer)

    fitting = Worker(tab, "Fitting", fit)
    shown: reactive.Value[tuple[str, str]] = reactive.Value()
    unsent_stamp: str | None = None

    @reactive.effect
    def keep_the_fit_current() -> None:
        nonlocal unsent_stamp
        now, asked = wanted(), fitting.asked
        if now.fit is None:
            shown.set((now.stamp, views.message_view("There are no results until the series can be read.")))
        elif (done := fitting.done_for(now.fit)) is not None:
            shown.set((now.stamp, done.html))
            unsent_stamp = None
        elif fitting.is_busy():
            # A move of the slider lets the last fit finish, so that a drag shows the fits along its way.
            if asked is None or not _differ_only_in_steepness(asked, now.fit):
                fitting.abandon()
        else:
            if unsent_stamp and asked is not None and (on_the_way := fitting.done_for(asked)) is not None:
                shown.set((unsent_stamp, on_the_way.html))
            unsent_stamp = now.stamp
            fitting.start(now.fit)

    @render.ui
    def results() -> ui.Tag:
        return _stamped(*shown())

    @render.ui
    def fitting_progress() -> ui.HTML | None:
        return _told(fitting.progress())

    return fitting


def _serve_status(tab: Tab, wanted: reactive.Calc_[_Wanted], fitting: Worker[_FitKey, Answer]) -> _WithStatus:
    """It follows the fit, which then need not wait for the bootstrap."""
    judging = Worker[Answer, Answer](tab, "Working out the status", lambda answer: (answer, views.status_view(answer)))

    @reactive.calc
    def answer() -> Answer | None:
        """None where there is no fit to be had. Whoever asks waits while one is on its way."""
        if (key := wanted().fit) is None:
            return None
        done = fitting.done_for(key)
        req(done is not None, cancel_output=True)
        return None if done is None else done.value

    @reactive.effect
    def keep_the_status_current() -> None:
        key = wanted().fit
        done = None if key is None else fitting.done_for(key)
        latest = None if done is None else done.value
        if judging.is_busy():
            if judging.asked is not latest:
                judging.abandon()
        elif latest is not None and judging.done_for(latest) is None:
            judging.start(latest)

    @reactive.calc
    def judged() -> Done[Answer, Answer] | None:
        if (latest := answer()) is None:
            return None
        req((done := judging.done_for(latest)) is not None, cancel_output=True)
        return done

    @render.ui
    def status() -> ui.Tag:
        done = judged()
        return _stamped(wanted().stamp, "" if done is None else done.html)

    @render.ui
    def status_progress() -> ui.HTML | None:
        return _told(judging.progress())

    return judged


def _serve_posterior(sent: Inputs, tab: Tab, wanted: reactive.Calc_[_Wanted]) -> _Sampler:
    def sample(key: _PosteriorKey) -> tuple[Judged[Posterior], str]:
        return (posterior := sampled(*key)), views.posterior_view(posterior)

    sampling = Worker(tab, "Sampling", sample)
    was_cancelled = reactive.Value(False)

    @reactive.effect
    @reactive.event(sent.sample)
    def start() -> None:
        key = wanted().posterior
        if key is not None and not sampling.is_busy():
            was_cancelled.set(False)
            sampling.start(key)

    @reactive.effect
    @reactive.event(sent.cancel)
    def cancel() -> None:
        if sampling.is_busy():
            was_cancelled.set(True)
            sampling.abandon()

    @reactive.effect
    @reactive.event(wanted)
    def cancel_what_is_no_longer_wanted() -> None:
        is_unwanted = sampling.is_busy() and sampling.asked != wanted().posterior
        was_cancelled.set(is_unwanted)
        if is_unwanted:
            sampling.abandon()

    @render.ui
    def posterior() -> ui.Tag:
        now = wanted()
        if sampling.is_busy():
            return _stamped(now.stamp, "")
        if now.posterior is not None and (done := sampling.done_for(now.posterior)) is not None:
            return _stamped(now.stamp, done.html)
        idle = "Sampling was cancelled." if was_cancelled() else "These settings have not been sampled."
        return _stamped(now.stamp, views.message_view(idle))

    @render.ui
    def sampling_progress() -> ui.HTML | None:
        return _told(sampling.progress() or (Progress("Sampling") if sampling.is_busy() else None))

    return sampling


def serve_tab(sent: Inputs, tab: Tab) -> None:
    wanted = _serve_data(sent, tab)
    judged = _serve_status(tab, wanted, _serve_fit(tab, wanted))
    sampling = _serve_posterior(sent, tab, wanted)

    @render.ui
    def take_away() -> ui.Tag:
        now, done = wanted(), judged()
        if now.posterior is None or done is None or done.value is None:
            tab.shown = None
            return _stamped(now.stamp, views.message_view("There is nothing to take away until there is a fit."))
        drawn = sampling.done_for(now.posterior)
        posterior = None if drawn is None else drawn.value
        shown = Shown(done.value, posterior, None if posterior is None else now.sampling)
        tab.shown = now.stamp, shown
        return _stamped(now.stamp, views.take_away_view(shown))
