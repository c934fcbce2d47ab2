"""The cells of an executed notebook as the blocks of its page."""

import re
from base64 import b64encode
from dataclasses import dataclass, field
from pathlib import Path
from typing import NamedTuple

from markupsafe import Markup
from nbconvert.filters import strip_ansi
from nbformat import NotebookNode
from pygments import highlight
from pygments.formatters import HtmlFormatter
from pygments.lexers import PythonLexer

from betabook.report.cells import EXERCISE, INJECTED, METHOD, SOLUTION, has_tag
from betabook.report.markup import markdown_to_html, mathml

# JupyterLab's Run All opens a folded Markdown cell, so a solution in words carries a fold of its
# own. The page needs only one.
_OWN_FOLD = re.compile(r"\A\*\*Solution\.\*\*|</?details>|<summary>.*?</summary>")


@dataclass
class Block:
    """One cell as HTML: prose, or code with its outputs."""

    prose: str = ""
    code: str = ""
    outputs: list[str] = field(default_factory=list)
    is_method: bool = False
    is_injected: bool = False  # the values that the case sets
    is_solution: bool = False
    opens_a_section: bool = False


class Section(NamedTuple):
    anchor: str
    heading: str


def blocks_of(notebook: NotebookNode, notebooks: Path) -> list[Block]:
    blocks: list[Block] = []
    for cell in notebook.cells:
        if cell.cell_type == "markdown":
            source = _OWN_FOLD.sub("", cell.source) if has_tag(cell, SOLUTION) else cell.source
            prose = markdown_to_html(source, notebooks, cell.get("attachments"))
            block = Block(prose=Markup(prose))
        elif cell.cell_type == "code":
            block = _code_block(cell, notebooks)
        else:
            continue
        # A self-check can give the answer away, so it is folded with the solution above it.
        follows_solution = bool(blocks) and blocks[-1].is_solution
        is_self_check = follows_solution and cell.cell_type == "code" and has_tag(cell, EXERCISE)
        block.is_solution = has_tag(cell, SOLUTION) or is_self_check
        blocks.append(block)
    return blocks


def link_sections(blocks: list[Block]) -> list[Section]:
    """Give each second-level heading the anchor that Jupyter gives it, and list them."""
    sections: list[Section] = []

    def anchored(match: re.Match[str]) -> str:
        heading = Markup(re.sub(r"</?a\b[^>]*>", "", match[1]))
        anchor = heading.striptags().replace(" ", "-")
        if anchor in (section.anchor for section in sections):
            anchor += f"-{len(sections)}"
        sections.append(Section(anchor, heading))
        return Markup('<h2 id="{}">{}</h2>').format(anchor, Markup(match[1]))

    for block in blocks:
        prose, count = re.subn(r"<h2>(.*?)</h2>", anchored, str(block.prose))
        block.prose = Markup(prose)
        block.opens_a_section = count > 0
    return sections


def _code_block(cell: NotebookNode, notebooks: Path) -> Block:
    outputs: list[str] = []
    for output in cell.outputs:
        if output.get("name") == "stderr" and has_tag(cell, "nbval-ignore-output"):
            continue  # a progress bar
        html = Markup(_output(output, notebooks))
        if output.get("metadata", {}).get("caption") and outputs:
            picture = outputs.pop()
            html = Markup("<figure>{}<figcaption>{}</figcaption></figure>").format(picture, html)
        outputs.append(html)
    return Block(
        code=Markup(highlight(cell.source, PythonLexer(), HtmlFormatter())),
        outputs=outputs,
        is_method=has_tag(cell, METHOD),
        is_injected=has_tag(cell, INJECTED),
    )


def _output(output: NotebookNode, notebooks: Path) -> str:
    """The richest form that needs no kernel. For a widget that is its still picture."""
    data = output.get("data", {})
    text = data.get("text/plain") or output.get("text") or "\n".join(output.get("traceback", ()))
    for kind in ("image/png", "image/jpeg", "image/svg+xml"):
        if kind in data:
            encoded = b64encode(data[kind].encode()).decode() if "svg" in kind else data[kind]
            width = output.metadata.get(kind, {}).get("width", "")
            picture = Markup('<img src="data:{};base64,{}" alt="{}" width="{}">')
            return picture.format(kind, encoded.strip(), text, width)
    if "text/html" in data:
        return data["text/html"]
    if "text/markdown" in data:
        return markdown_to_html(data["text/markdown"], notebooks)
    if "text/latex" in data:
        return mathml(data["text/latex"].strip("$ \n"), block=True)
    if "application/vnd.jupyter.widget-view+json" in data:
        return '<p class="quiet">This control works in JupyterLab.</p>'
    return Markup("<pre>{}</pre>").format(strip_ansi(text))
