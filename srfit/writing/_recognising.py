"""Tell srfit's files by what they hold. The first release left no receipts, and a receipt can be lost."""

import codecs
import csv
import io
import re
from pathlib import Path

_START_BYTES = 4096
_SAVED_FIT = re.compile(rb'\{\s*"saved_format":\s*\d+,\s*"series":\s*\{')
_RESULTS = re.compile(rb'\{\s*"format":\s*\d+,\s*"version":\s*"\d')
_REPORT_END = re.compile(
    rb"<h2>How this report was made</h2>\s*(<pre>[^<]*</pre>\s*)?<p>srfit&nbsp;[^<]*</p>\s*</section>\s*</main>"
)
_CHUNK_NAME = re.compile(r"[0-9a-f]{24}-\d+\.npz")

_TABLES_OF_ESTIMATES = (
    # The first columns of each table. Those that are short enough to be anyone's are given whole.
    r"name,estimate(,(se|monte_carlo_se|lower|upper|note|definition|between_models|basis|warnings))*\r",
    r"(age,unfished,fished|check,of,value|change_points,nll,aic|case,year,spr,f_over_m)(,basis,warnings)?\r",
    "alpha,f_msy,outcome",
    "biology,curve,steepness,steepness_fixed,",
    "brood_year,recruitment_year,(log_alpha,|f_msy,|ssb,recruits,fitted)",
    "case,year,lc_over_lmat,",
    "f,harvest_rate,phi,spr,ypr",
    "f,yield,yield_se,biomass,",
    "f_msy,b_msy,msy,outcome",
    "lc,first_z,last_z,",
    "(manager,)?start,rule,width,",
    "model,k,nll,AIC,",
    "name,catch,b_over_b_msy,",
    "name,likelihood_ratio,cutoff,",
    r"name,log_(m|k|n|q|sd[bfcie])\d*,",
    "name,p_bias,",
    "point,alpha,method,estimate,",
    "productivity,method,quantity,estimate,",
    "rule,width,ssb_seen,",
    "ssb,recruits,lower,upper,between_models",
    "stock,n,(nll,aic|log_alpha),",
    "time,b,b_lower,b_upper,b_log_se,",
    "year,l25,lmed,l75,l90,",
    "year,mean_length,predicted,residual,",
    "year,spr,spr_se,spr_lower,",
)
_TABLES_OF_WORDS_OR_SHARES = (
    "year,lc/lmat>1,",
    "zone,probability,basis,warnings",
    r"model,[^\r]*,undetermined,basis,warnings",
    r"method,[^\r]*\bverdict\b[^\r]*,assumptions",
)
_FULL_PRECISION = re.compile(r"-?[0.]*[1-9](\.?\d){15,}(e[-+]\d+)?")


def is_saved_work(path: Path) -> bool:
    """Whether it is a saved fit, a saved posterior, or a chunk of a simulation. A damaged chunk has only its name."""
    start = _start(path)
    if start.startswith(b"\x89HDF"):
        import h5py

        try:
            with h5py.File(path, "r") as file:
                return "srfit/state" in file
        except (OSError, KeyError, RuntimeError):
            return False
    return bool(_SAVED_FIT.match(start) or _CHUNK_NAME.fullmatch(path.name))


def looks_like_a_result(path: Path) -> bool:
    """Whether it is a report, the JSON of a result, or one of a result's tables as srfit lays it out."""
    start = _start(path)
    if start.startswith(b"<!DOCTYPE html>"):
        return bool(_REPORT_END.search(path.read_bytes()))
    if _RESULTS.match(start):
        return b'"warning_codes":' in path.read_bytes()
    header = start.removeprefix(codecs.BOM_UTF8).decode("latin-1")
    has_estimates = any(re.match(pattern, header) for pattern in _TABLES_OF_ESTIMATES)
    if not has_estimates and not any(re.match(pattern, header) for pattern in _TABLES_OF_WORDS_OR_SHARES):
        return False
    rows = _rows_as_written(path)
    if not rows or not has_estimates:
        return bool(rows)
    # People type few digits and a spreadsheet keeps 15, so a longer number shows that neither saved the table.
    numbers = [cell for row in rows for cell in row if re.match(r"-?\d", cell)]
    return any(map(_FULL_PRECISION.fullmatch, numbers)) or not numbers


def already_holds(path: Path, content: bytes) -> bool:
    """But for the last digits of long numbers, which differ between machines."""

    def rounded(text: bytes) -> bytes:
        return re.sub(rb"(?<!\d)\d+\.\d{11,}", lambda number: b"%.11g" % float(number[0]), text)

    return path.stat().st_size <= 2 * len(content) and rounded(path.read_bytes()) == rounded(content)


def _start(path: Path) -> bytes:
    with path.open("rb") as file:
        return file.read(_START_BYTES)


def _rows_as_written(path: Path) -> list[list[str]]:
    """The rows below the header, or none unless they are of one length and have srfit's quotes and line ends."""
    try:
        text = path.read_bytes().decode("utf-8-sig")
        header, *rows = csv.reader(io.StringIO(text, newline=""))
    except (UnicodeError, csv.Error):
        return []
    csv.writer(again := io.StringIO()).writerows([header, *rows])
    return rows if again.getvalue() == text and all(len(row) == len(header) for row in rows) else []
