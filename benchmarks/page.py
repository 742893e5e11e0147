"""How long the page takes to redraw after a move of the slider, timed inside Chromium."""

import statistics

import srfit
from benchmarks._harness import describe, herring, require, shared_file
from srfit.results._wording import format_number
from tests.app.driving import IS_SETTLED, own_page

TARGET_SECONDS = 0.3
# From the slider's event until the fit is current, its figures are decoded and a frame is painted; then until all is.
MOVE = f"""async steepness => {{
    const slider = document.getElementById("slider"), started = performance.now();
    slider.value = steepness;
    slider.dispatchEvent(new Event("input", {{bubbles: true}}));
    const painted = async isThere => {{
        while (!isThere()) await new Promise(done => setTimeout(done, 2));
        await Promise.all([...document.images].map(image => image.decode()));
        await new Promise(done => requestAnimationFrame(() => setTimeout(done)));
        return (performance.now() - started) / 1000;
    }};
    return [await painted(() => document.querySelector("#results > .current")), await painted({IS_SETTLED})];
}}"""


def moves(page, name, series, biology, **model):
    """Each is to a new value, so no fit is reused but the one with steepness estimated."""
    page.slide_to(0.95)
    page.slide_to(0.94)
    values = [round(0.4 + 0.02 * step, 2) for step in range(25)]
    seconds, with_status = zip(*(page.tab.evaluate(MOVE, each) for each in values), strict=True)
    b_msy = srfit.fit(series, biology=biology, steepness=values[-1], **model).reference_points.b_msy.estimate
    require(page.table("Reference points")["Bmsy"][0].startswith(format_number(b_msy)), "Bmsy on the page")
    verdict = "met" if statistics.median(seconds) <= TARGET_SECONDS else "MISSED"
    within = sum(each <= TARGET_SECONDS for each in seconds)
    print(f"{name}: {describe(seconds)}; {within} of {len(seconds)} within the target of 300 ms: {verdict}")
    print(f"  with the status, which follows: {describe(with_status)}", flush=True)


def main():
    folder, report = shared_file("data/herring"), shared_file("data/as-found/ss3/Report.sso")
    with own_page() as page:
        page.slider.scroll_into_view_if_needed()
        moves(page, "the simulated stock", *srfit.example())
        page.upload("series", report)
        moves(page, "a Stock Synthesis report", srfit.read_series(report), srfit.read_biology(report))
        page.upload("series", folder / "series.csv")
        page.choose("Lag", "1")
        page.upload("biology", folder / "biology.csv")
        moves(page, "herring", *herring())
        page.choose("Productivity", "random-walk")
        moves(page, "herring, random walk", *herring(), productivity="random-walk")


if __name__ == "__main__":
    main()
