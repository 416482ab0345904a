"""The public reader."""

from collections.abc import Iterable, Mapping
from typing import Literal

import polars as pl

from dirdep._base.errors import warn
from dirdep._files.options import ReadOptions, as_texts
from dirdep._files.source import Source
from dirdep._files.table import TableFile


def read_table(
    source: Source,
    *,
    columns: Iterable[str] | None = None,
    sep: str | None = None,
    quote: Literal['"', "'", "none"] | None = None,
    decimal: Literal[".", ","] | None = None,
    encoding: str | None = None,
    sheet: str | int | None = None,
    skip_rows: int | None = None,
    header_rows: int | None = None,
    skip_footer: int | None = None,
    row_names: bool | None = None,
    date_order: Literal["dmy", "mdy", "ymd"] | None = None,
    na: Iterable[str] = (),
    not_na: Iterable[str] = (),
    numeric: Iterable[str] = (),
    categorical: Iterable[str] = (),
    ordered: Mapping[str, Iterable[str]] | None = None,
) -> pl.DataFrame:
    """Read a table as a spreadsheet, R, pandas or an instrument saved it.

    The format, encoding, separator, header and column types are found from the content. A guess that
    could be wrong is reported as a `DataWarning`, and each has a keyword that overrides it.

    Parameters
    ----------
    source : path or open file
        Delimited text, Excel (xlsx, xls, ods), Parquet, Arrow, JSON, Stata, SPSS, SAS, ARFF or SQLite,
        also packed with gzip, bzip2, xz or zip; or a folder of Parquet parts. ``"-"`` is standard input.
    columns : list of str, optional
        Read only these, in this order. Here and below, case and stray spaces in names are forgiven.
    sep : str, optional
        One character, ``"tab"``, or ``"space"`` for any run of spaces and tabs.
    quote : {'"', "'", "none"}, optional
        The mark around cells that hold a separator or a line break.
    decimal : {".", ","}, optional
        The decimal mark. The other one then groups thousands.
    encoding : str, optional
        The text's encoding, such as ``"cp1252"``.
    sheet : str or int, optional
        The name of a sheet or of a database's table, or its position from 1. By default, the first
        visible one with data.
    skip_rows, skip_footer : int, optional
        The number of lines above the header, and below the data.
    header_rows : int, optional
        0 for no header, 1 for names, or more for names with rows below them to skip, such as units.
    row_names : bool, optional
        Whether the first column holds row names, and so is left out.
    date_order : {"dmy", "mdy", "ymd"}, optional
        How to read dates such as 01/02/03.
    na, not_na : list of str, optional
        More spellings of missing, such as ``"-999"``; and usual ones to keep as labels, such as ``"NA"``.
    numeric : list of str, optional
        Columns to read as numbers. Their other cells become missing, and value labels give way to codes.
    categorical : list of str, optional
        Columns to read as unordered labels.
    ordered : dict, optional
        For each ordered category, its labels from lowest to highest.

    Returns
    -------
    polars.DataFrame
        Missing cells are null, labels are ``String`` and ordered categories are ``Enum``.

    Raises
    ------
    InputError
        If the file is damaged, too large or ambiguous. The message names the keyword that settles it.

    Examples
    --------
    >>> import io, dirdep
    >>> file = io.StringIO("size;price\\nS;1.250,50 €\\nL;n/a\\nM;980,00 €\\n")
    >>> dirdep.read_table(file, ordered={"size": ["S", "M", "L"]}).rows()
    [('S', 1250.5), ('L', None), ('M', 980.0)]
    """
    options = ReadOptions(
        sep=sep,
        quote=quote,
        decimal=decimal,
        encoding=encoding,
        sheet=sheet,
        skip_rows=skip_rows,
        header_rows=header_rows,
        skip_footer=skip_footer,
        row_names=row_names,
        date_order=date_order,
        na=na,
        not_na=not_na,
        numeric=numeric,
        categorical=categorical,
        ordered=ordered or {},
    )
    file = TableFile(source, options)
    named = file.named_index if columns is None else file.match.many(as_texts(columns), "columns")
    table = file.read(named, others=columns is None).settled()
    for notice in table.notices:
        warn(notice)
    return table.frame
