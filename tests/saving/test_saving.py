import json

import pandas as pd
import pytest
from numpy.testing import assert_array_equal

import srfit
from srfit.writing._atomic import atomic_path


@pytest.mark.parametrize("name", ["walk", "posterior"])
def test_a_result_comes_back_whole(name, request, tmp_path):
    result = request.getfixturevalue(name)
    loaded = srfit.load(srfit.save(result, tmp_path / "result.nc"))
    assert loaded.to_dict() == result.to_dict() and repr(loaded) == repr(result)
    assert_array_equal(loaded.series.to_frame(), result.series.to_frame())
    pd.testing.assert_frame_equal(srfit.reference_points(loaded, recent=5), srfit.reference_points(result, recent=5))


@pytest.mark.filterwarnings("ignore::FutureWarning")
def test_arviz_opens_a_saved_posterior(posterior, tmp_path):
    import arviz

    assert_array_equal(
        arviz.from_netcdf(srfit.save(posterior, tmp_path / "draws.nc")).posterior["tau"], posterior.draws.tau
    )


@pytest.mark.slow
def test_only_a_fit_anchored_at_the_end_needs_the_second_format(series, biology, walk, tmp_path):
    end = srfit.fit(series, biology=biology, productivity="random-walk", steepness=0.6, steepness_at="end")
    for fit, saved_format in ((walk, 1), (end, 2)):
        path = srfit.save(fit, tmp_path / "fit.json")
        assert json.loads(path.read_text())["saved_format"] == saved_format
        assert srfit.reference_points(srfit.load(path)).loc["msy", "estimate"] == fit.reference_points.msy.estimate


def test_foreign_and_newer_files_are_refused(constant, tmp_path):
    path = srfit.save(constant, tmp_path / "fit.json")
    path.write_text(json.dumps({**json.loads(path.read_text()), "saved_format": 99}))
    with pytest.raises(srfit.InputError, match="newer srfit"):
        srfit.load(path)
    path.write_text("year,ssb")
    with pytest.raises(srfit.InputError, match="not a fit or posterior"):
        srfit.load(path)


def test_an_interrupted_write_leaves_the_old_file(tmp_path):
    (tmp_path / "kept.txt").write_text("old")
    with pytest.raises(KeyboardInterrupt), atomic_path(tmp_path / "kept.txt") as draft:
        draft.write_text("half")
        raise KeyboardInterrupt
    assert [(path.name, path.read_text()) for path in tmp_path.iterdir()] == [("kept.txt", "old")]


def test_text_in_a_table_is_no_formula(tmp_path):
    srfit.write_csv(tmp_path / "table.csv", pd.DataFrame({"stock": ["=1+1", "cod"], "x": [-1.5, 0.1 + 0.2]}))
    assert (tmp_path / "table.csv").read_text().splitlines() == ["stock,x", "'=1+1,-1.5", "cod,0.30000000000000004"]
