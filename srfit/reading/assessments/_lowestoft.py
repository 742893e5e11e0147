"""A folder of ICES Lowestoft files: one quantity a file, told by its name or title, for the type code is unreliable."""

import re
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np

from srfit._errors import InputError
from srfit.data._biology_reduce import DEFAULT_YEARS
from srfit.reading.assessments._at_age import biology_table, matrix_cells
from srfit.reading.formats._decoding import decode, marked_encoding
from srfit.reading.formats._files import files_in, first_bytes, read_bytes
from srfit.reading.formats._lowestoft_file import HEADER_CHARACTERS, LowestoftFile, is_lowestoft, parse_lowestoft
from srfit.reading.tables._table import Table, listing, row_list
from srfit.reading.tables._units import stated_unit

# Each quantity: how its file's name ends, and what its title says.
_QUANTITIES = {
    "f_before_spawning": ("pf|fprop|propf|harvest.spwn", r"\bf before|prop\w*\W+(of )?f\b|harvest.spwn"),
    "m_before_spawning": ("pm|mprop|propm|m.spwn", r"\bm before|prop\w*\W+(of )?m\b|m.spwn"),
    "stock_weight": ("sw|west|stock.wt", r"stock.(mean.)?w|weight.*in.(the.)?stock"),
    "catch_weight": ("cw|weca|catch.wt", r"catch.(mean.)?w|weight.*in.(the.)?catch"),
    "maturity": ("mo|matprop|mat|propmat", "matur"),
    "m": ("nm|natmor|m", r"natural.mort"),
    "landings_weight": ("lw|wela|landings.wt", r"land\w*.(mean.)?w(t|eight)|weight.*in.(the.)?landings"),
    "landed_fraction": ("lf|land.?frac", r"land\w*.frac|(fraction|proportion).*land(ed|ings)"),
    "f": ("f|faa|fatage|harvest", r"fishing.mort|\bf.at.age"),
}
_NEEDED = ("stock_weight", "maturity", "m")
_LANDINGS = ("landed_fraction", "landings_weight")
_WEIGHTS = ("stock_weight", "catch_weight", "landings_weight")
_USUAL_SUFFIXES = (".dat", ".txt", ".vpa", "")
_MOST_NAMED = 12


@dataclass(frozen=True)
class _Candidate:
    path: Path
    title: str
    has_header: bool
    is_usual: bool
    """Whether it was asked for, or has a usual suffix. Others, such as backups, give way to these."""

    @property
    def named(self) -> str | None:
        stem = Path(self.path.name.lower().removesuffix(".gz")).stem
        start = r"((^|[\W_\d])|(?=west|weca|matprop|natmor|[fm]prop))"
        return next((name for name, (ends, _) in _QUANTITIES.items() if re.search(rf"{start}({ends})$", stem)), None)

    @property
    def titled(self) -> str | None:
        title = self.title.lower()
        if "discard" in title or re.search(r"(^|[\W_])dw$", self.path.stem.lower()):
            return None
        among = _LANDINGS if "landing" in title else _QUANTITIES
        return next((name for name in among if re.search(_QUANTITIES[name][1], title)), None)

    @property
    def quantity(self) -> str | None:
        return self.named or self.titled

    def require_agreement(self) -> None:
        both = {self.named, self.titled}
        # Titles are often copied from one file of weights, or of landings, to the next.
        if None not in both and len(both) > 1 and not both <= set(_WEIGHTS) and both.isdisjoint(_LANDINGS):
            raise InputError(
                f"{self.path}: its name says {self.named} but its title says {self.titled}. Correct one of them."
            )


def folder_table(folder: Path, blank: Table, asked: Path | None = None) -> Table:
    """The biology in a folder's Lowestoft files."""
    candidates = [_candidate(path, path == asked) for path in files_in(folder)]
    found = _chosen(candidates, folder)
    if missing := [name for name in _NEEDED if name not in found]:
        raise InputError(
            f"{folder}: there is no Lowestoft file of {listing(missing)}. A folder is read as biology, from files named"
            " sw, cw, mo, nm, pf, pm, f, lf and lw. For anything else give a file."
        )
    files = {
        name: parse_lowestoft(decode(read_bytes(each.path), str(each.path), None)[0] + "\n", str(each.path))
        for name, each in found.items()
    }
    for name in _LANDINGS:
        if name in files and (cause := _why_unusable(name, files)):
            blank.warn("file_left_out", f"{found[name].path.name} is left out: {cause}.")
            del files[name]
    _to_one_unit(files, found, blank)
    for name, file in files.items():
        _account_for(file, found[name].path.name, blank)
    _name_the_rest(candidates, found, blank)
    cells = {name: matrix_cells(file.years, file.ages, file.values) for name, file in files.items()}
    for name in cells.keys() & _LANDINGS:  # They add no years or ages of their own.
        cells[name] = {key: value for key, value in cells[name].items() if key in cells["stock_weight"]}
    sources = ", ".join(f"{name} from {found[name].path.name}" for name in files)
    return biology_table(blank, f"Lowestoft files ({sources})", cells)


def _candidate(path: Path, is_asked: bool) -> _Candidate:
    suffix = Path(path.name.lower().removesuffix(".gz")).suffix
    unopened = _Candidate(path, "", has_header=False, is_usual=is_asked or suffix in _USUAL_SUFFIXES)
    if not (unopened.is_usual or unopened.named):
        return unopened
    try:
        start = first_bytes(path)[: 4 * HEADER_CHARACTERS]
    except InputError:  # If its name is that of a quantity, reading it says why.
        return unopened
    text = re.sub(r"\r\n?", "\n", start.decode(marked_encoding(start) or "latin-1", errors="replace"))
    return replace(unopened, title=text.partition("\n")[0][:300], has_header=is_lowestoft(text))


def _chosen(candidates: list[_Candidate], folder: Path) -> dict[str, _Candidate]:
    """The file of each quantity. One with a quantity's name is taken even without a header, so as to be refused."""
    found: dict[str, _Candidate] = {}
    for each in sorted(candidates, key=lambda each: (not each.has_header, not each.is_usual, each.named is None)):
        name = each.quantity if each.has_header else each.named if each.is_usual and found else None
        if name is None:
            continue
        if name not in found:
            each.require_agreement()
            found[name] = each
        elif each.has_header and each.is_usual == found[name].is_usual and (each.named or name not in _LANDINGS):
            raise InputError(
                f"{folder}: both {found[name].path.name} and {each.path.name} hold {name}. Move one of them away."
            )
    return dict(sorted(found.items(), key=lambda item: item[1].path))


def _why_unusable(name: str, files: dict[str, LowestoftFile]) -> str | None:
    """The files of landings only split the catch, so the rest of the biology stands without them."""
    file, stock = files[name], files["stock_weight"]
    if "landed_fraction" not in files:
        return "the weights of landings need the fraction of the catch that is landed, from a file lf.dat"
    if name == "landed_fraction" and (file.values > 1).any():
        return "it has values above 1, so it is not the fraction of the catch that is landed"
    cells = matrix_cells(file.years, file.ages, file.values)
    recent = np.array([[cells.get((year, age), np.nan) for age in stock.ages] for year in stock.years[-DEFAULT_YEARS:]])
    if np.isnan(recent).all(0).any():
        return f"it lacks some of ages {stock.ages[0]}-{stock.ages[-1]} in the last {DEFAULT_YEARS} years"
    return None


def _to_one_unit(files: dict[str, LowestoftFile], found: dict[str, _Candidate], blank: Table) -> None:
    """Put all weights in the unit of the stock's, where their titles state units."""
    units = {
        name: unit
        for name in _WEIGHTS
        if name in files
        and (stated := re.search(r"[(\[][^()\[\]]*[)\]]|\bin \w+\W*$", found[name].title))
        and (unit := stated_unit(f"weight {stated[0]}"))
        and unit.dimension == "mass"
    }
    for name, unit in units.items():
        if (own := units.get("stock_weight", unit)).size != unit.size:
            files[name] = replace(files[name], values=files[name].values * unit.size / own.size)
            blank.notes.append(f"Converted {found[name].path.name} from {unit.text} to {own.text}.")


def _account_for(file: LowestoftFile, name: str, blank: Table) -> None:
    for code, rows, beyond in (
        ("columns_left_out", file.longer_rows, f"more numbers than its ages ({file.ages[0]}-{file.ages[-1]})"),
        ("rows_left_out", file.further_rows, f"more rows than its years ({file.years[0]}-{file.years[-1]})"),
    ):
        if rows:
            text = f"{name} has {beyond} and layout call for. The last ones are not read ({row_list(rows)})."
            blank.warn(code, f"{text} Check its header.")


def _name_the_rest(candidates: list[_Candidate], found: dict[str, _Candidate], blank: Table) -> None:
    rest = [each for each in candidates if each not in found.values()]
    for each in rest:
        if (name := each.named or (each.titled if each.is_usual else None)) and name not in found:
            text = f"{each.path.name} may hold {name}, but is not a Lowestoft file and is left out."
            blank.warn("file_left_out", f"{text} If it does, give it the Lowestoft header.")
    if rest:
        blank.notes.append(f"Files not used: {listing((each.path.name for each in rest), _MOST_NAMED)}.")
    if absent := [name[0].upper() for name in ("f_before_spawning", "m_before_spawning") if name not in found]:
        blank.notes.append(f"No file gives the share of {' or '.join(absent)} before spawning, so it is taken as 0.")
