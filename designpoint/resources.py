"""The reference data and examples that ship with the package."""

from pathlib import Path

_PACKAGE = Path(__file__).parent


def shipped(*parts: str) -> Path:
    """The path of an example or a data file that comes with the package.

    Parameters
    ----------
    *parts : str
        ``"examples"`` or ``"data"``, followed by the folders and the name of the file.

    Returns
    -------
    Path
        The path in an installed package or in a checkout. The file is not opened.

    Examples
    --------
    >>> shipped("examples", "cft_column.toml").is_file()
    True
    """
    installed = _PACKAGE / "_shipped"
    return (installed if installed.is_dir() else _PACKAGE.parent).joinpath(*parts)
