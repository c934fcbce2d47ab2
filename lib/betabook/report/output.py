"""What a notebook shows and saves: figures, tables and generated prose."""

import os
import re
from base64 import b64encode
from collections.abc import Mapping
from inspect import cleandoc
from pathlib import Path
from typing import Any

from IPython.display import display
from matplotlib.figure import Figure

from betabook.errors import InputError
from betabook.report import style, tables, text
from betabook.report.paths import OUTPUT_VARIABLE, project_root

_SCREEN_DPI = 100


def say(prose: str) -> None:
    """Show Markdown that was generated from a result, such as a verdict.

    nbval compares it as it does any output.

    Parameters
    ----------
    prose : str
        Markdown, with `$...$` for mathematics. Common indentation is removed. Pass a user's names
        through `betabook.report.text.markdown`, so that they stay text.

    Examples
    --------
    >>> say(f"The index is **{3.812:.2f}**.")
    {'text/markdown': 'The index is **3.81**.'}
    """
    display({"text/markdown": cleandoc(prose)}, raw=True)


def show_table(table: tables.Rounded) -> None:
    display({"text/plain": table.plain(), "text/html": table.html()}, raw=True)


class Output:
    """The folder of one run of a study. Creating it makes the project the working folder.

    Under `betabook run` the folder becomes outputs/<study>/<case>/. Any other run (JupyterLab,
    plain papermill, nbval) saves to outputs/_interactive/<study>/ and harms no finished case.

    Parameters
    ----------
    study : str
        The notebook's name, without `.ipynb`.

    Attributes
    ----------
    root : pathlib.Path
        The project: the nearest folder that holds notebooks/ and params/.
    folder : pathlib.Path
        Where this run's figures and tables are saved.

    Examples
    --------
    >>> out = Output("start_here")
    >>> out.folder.relative_to(out.root).as_posix()
    'outputs/_interactive/start_here'
    """

    def __init__(self, study: str) -> None:
        self.study = study
        self.root = project_root()
        os.chdir(self.root)
        self.folder = self.root / os.environ.get(OUTPUT_VARIABLE, f"outputs/_interactive/{study}")

    def path(self, name: str) -> Path:
        """Where to write a file of this run, such as "model.yaml". Its folder is made."""
        path = self.folder / name
        path.parent.mkdir(parents=True, exist_ok=True)
        return path

    def figure(self, figure: Figure, name: str, alt: str = "", *, widget: Any = None) -> None:
        """Save figures/<name>.png and .pdf, and show the figure with `alt` as its caption.

        Parameters
        ----------
        figure : matplotlib.figure.Figure
            It is closed afterwards.
        name : str
            The file's name: letters, digits, `_`, `-` and `.`.
        alt : str
            The caption, as plain text. It should explain every mark.
        widget : ipywidgets.Widget, optional
            A live notebook shows this, and the figure is its still picture everywhere else.
        """
        stem = _file_name(name)
        picture, drawing = style.png_and_pdf(figure)
        self.path(f"figures/{stem}.pdf").write_bytes(drawing)
        self.path(f"figures/{stem}.png").write_bytes(picture)
        bundle = {} if widget is None else widget._repr_mimebundle_()
        bundle |= {"image/png": b64encode(picture).decode(), "text/plain": f"Figure: {alt or name}"}
        width = round(figure.get_figwidth() * _SCREEN_DPI)
        display(bundle, raw=True, metadata={"image/png": {"width": width}})
        if alt:
            caption = f'<p class="caption"><i>{text.html(alt)}</i></p>'
            display({"text/html": caption}, raw=True, metadata={"caption": True})

    def table(
        self,
        data: Any,
        name: str,
        caption: str = "",
        *,
        digits: int = 4,
        formats: Mapping[str, str] | None = None,
        show: bool = True,
    ) -> None:
        """Save tables/<name>.csv (ten digits) and .tex (as shown), and show the whole table.

        Under `betabook run` it is also a sheet of tables/tables.xlsx.

        Parameters
        ----------
        data : DataFrame, Series, mapping or list of rows
            The table. An index becomes the first column, unless it has no name and only numbers
            the rows. Name an index to be sure that it is shown.
        name : str
            The file's name: letters, digits, `_`, `-` and `.`.
        caption : str
            Plain text, shown above the table.
        digits : int
            The significant digits shown.
        formats : mapping, optional
            Formats that take the place of `digits` in some columns, as in `{"pf": ".2e"}`.
        show : bool
            False only saves the table.
        """
        frame = tables.as_frame(data)
        stem = _file_name(name)
        shown = tables.rounded(frame, caption, digits, formats)
        tables.write_csv(frame, self.path(f"tables/{stem}.csv"))
        self.path(f"tables/{stem}.tex").write_text(shown.latex(), encoding="utf-8")
        if OUTPUT_VARIABLE in os.environ:
            tables.keep_sheet(frame, stem, self.folder / "tables")
        if show:
            show_table(shown)


def _file_name(name: str) -> str:
    # Mending a name could make two names one, and lose a file.
    if not re.fullmatch(r"\w[\w.-]*", name):
        raise InputError(f"{name!r} cannot name a file. Use letters, digits, '_', '-' and '.'.")
    return name
