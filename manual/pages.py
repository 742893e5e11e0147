"""A page of the manual as its steps: examples to run, and the outputs, figures and claims that follow from them.

A fenced block in `sh`, `python` or `toml` is an example. Comments, which readers do not see, mark what follows it:

    <!-- output -->            the text block on the next line is all that the last example printed
    <!-- output sampled -->    the same, where the numbers come from NUTS
    <!-- output from="A" until="B" from="C" -->
                               only from the line with A to just before that with B, and from that with C to the end
    <!-- figure -->            the image on the next line is the next figure that the last example drew
    <!-- figure sampled -->    the same, where its curves come from NUTS
    <!-- screenshot -->        the image on the next line is of the page, from `python -m manual.screenshot`
    <!-- check: a < b -->      the text beside it rests on this, which is Python in the examples' own names;
                               `printed` is the last example's output, on one line
"""

import re
import shlex
from dataclasses import dataclass
from pathlib import Path

ROOT = Path(__file__).parents[1]
CUT = "[...]"
STEP = re.compile(
    r"^```(?P<language>sh|python|toml)\n(?P<code>(?s:.*?))^```$"
    r"|^<!-- output(?P<options>.*?) -->\n```text\n(?P<text>(?s:.*?))^```$"
    r"|^<!-- figure(?P<sampled> sampled)? -->\n!\[[^\]]+\]\((?P<image>[^)]+)\)$"
    r"|^<!-- check: (?P<claim>.+) -->$"
    r"|^<!-- screenshot -->\n!\[[^\]]+\]\([^)]+\)$"
    r"|^```(?s:.*?)^```$"
    r"|(?P<stray>^<!--.*|^!\[.*)",
    re.MULTILINE,
)


class PageError(Exception):
    """A fault in a page that rerunning it cannot mend."""


@dataclass(frozen=True)
class Example:
    line: int
    language: str
    code: str


@dataclass(frozen=True)
class Output:
    line: int
    text: str
    span: tuple[int, int]
    sampled: bool
    cuts: tuple[tuple[str, str], ...]

    def shown_of(self, printed: str) -> str:
        """The part of all that was printed that this block shows, with a mark wherever lines are left out."""
        rest = [line.rstrip() for line in printed.strip("\n").splitlines()]
        parts: list[list[str] | None] = []
        for kind, words in self.cuts:
            place = next((index for index, line in enumerate(rest) if words in line), None)
            if place is None:
                raise PageError(f"line {self.line}: no line of the output has {words!r}. It is:\n{printed}")
            if place:
                parts.append(rest[:place] if kind == "until" else None)
            rest = rest[place:]
        parts.append(None if self.cuts and self.cuts[-1][0] == "until" else rest)
        return "".join((CUT if part is None else "\n".join(part).strip("\n")) + "\n" for part in parts)


@dataclass(frozen=True)
class Image:
    line: int
    path: Path
    sampled: bool


@dataclass(frozen=True)
class Claim:
    line: int
    code: str


Step = Example | Output | Image | Claim


def pages(root: Path = ROOT) -> list[Path]:
    return [root / "README.md", *sorted(root.glob("docs/*.md"))]


def steps_of(page: Path) -> list[Step]:
    text = page.read_text(encoding="utf-8")
    steps: list[Step] = []
    for match in STEP.finditer(text):
        line = text.count("\n", 0, match.start()) + 1
        if match["language"]:
            steps.append(Example(line, match["language"], match["code"]))
        elif match["text"] is not None:
            steps.append(output_of(match, line))
        elif match["image"]:
            steps.append(Image(line, (page.parent / match["image"]).resolve(), bool(match["sampled"])))
        elif match["claim"]:
            steps.append(Claim(line, match["claim"]))
        elif match["stray"]:
            raise PageError(f"line {line}: {match['stray']} is not marked in a way that manual/pages.py lists.")
    if steps and not isinstance(steps[0], Example):
        raise PageError(f"line {steps[0].line}: no example comes before it.")
    return steps


def output_of(match: re.Match[str], line: int) -> Output:
    options = shlex.split(match["options"])
    cuts = tuple(option.partition("=")[::2] for option in options if option != "sampled")
    if not all(kind in ("from", "until") and words for kind, words in cuts):
        raise PageError(f'line {line}: an output takes only sampled, from="..." and until="...".')
    return Output(line, match["text"], match.span("text"), "sampled" in options, cuts)


def orphans(root: Path = ROOT) -> list[Path]:
    """The images that no page shows."""
    shown = {step.path for page in pages(root) for step in steps_of(page) if isinstance(step, Image)}
    return sorted(path for path in root.glob("docs/figures/*.png") if path.resolve() not in shown)
