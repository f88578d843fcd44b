"""The `volcore` command: start the dashboard, or write a report with no browser."""

import argparse
import os
import sys
from collections.abc import Sequence
from contextlib import suppress
from pathlib import Path

import volcore as vc
from volcore.errors import InputError
from volcore.home import HOME, NO_DOWNLOADS_VARIABLE, NO_STORAGE_VARIABLE
from volcore.printing import allow_symbols

# Any other suffix, such as that of "report.v2", is only part of a name, and gets HTML.
_OTHER_FORMATS = {
    *(
        ".pdf",
        ".ps",
        ".eps",
        ".xps",
        ".epub",
        ".doc",
        ".docx",
        ".odt",
        ".rtf",
        ".pages",
        ".ppt",
        ".pptx",
        ".odp",
    ),
    *(
        ".txt",
        ".md",
        ".rmd",
        ".qmd",
        ".rst",
        ".tex",
        ".xml",
        ".xhtml",
        ".mht",
        ".mhtml",
        ".py",
        ".r",
        ".ipynb",
    ),
    *(".xls", ".xlsb", ".xlsm", ".ods", ".numbers", ".csv", ".tsv", ".json", ".yaml", ".yml", ".toml"),
    *(".parquet", ".feather", ".pkl", ".h5", ".dta", ".sav", ".mat", ".rds", ".rdata", ".db", ".sqlite"),
    *(".png", ".jpg", ".jpeg", ".gif", ".svg", ".webp", ".bmp", ".tif", ".tiff"),
    *(".zip", ".gz", ".tgz", ".bz2", ".xz", ".tar", ".7z"),
}


def _path(text: str) -> Path:
    if "\0" in text:
        raise argparse.ArgumentTypeError(f"{text!r} is not a file's name")
    return Path(text)


def _port(text: str) -> int:
    if not text.isdecimal() or not 0 < int(text) < 65536:
        raise argparse.ArgumentTypeError(f"{text!r} is not a port from 1 to 65535")
    return int(text)


def _keyword(text: str) -> tuple[str, str]:
    name, equals, value = text.partition("=")
    if not equals:
        raise argparse.ArgumentTypeError(f"{text!r} is not of the form KEYWORD=VALUE")
    return name, value


def _parser() -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(prog="volcore", description="Start the Volcore dashboard.")
    parser.add_argument("--version", action="version", version=f"volcore {vc.__version__}")
    parser.add_argument("--port", type=_port, help="default: 8501, or the next free one")
    parser.add_argument("--host", default="localhost", help="the address to listen on (default: localhost)")
    parser.add_argument("--no-browser", action="store_true", help="do not open a browser")
    parser.add_argument("--no-storage", action="store_true", help="do not keep work in visitors' browsers")
    parser.add_argument("--no-downloads", action="store_true", help="do not offer prices by ticker")
    parser.add_argument("--scheduler", metavar="ADDRESS", help="run large jobs on this Dask scheduler")
    report = parser.add_subparsers(dest="command").add_parser("report", help="write a report with no browser")
    data = report.add_mutually_exclusive_group(required=True)
    data.add_argument("file", nargs="?", type=_path, help="prices or returns, or a saved analysis (.json)")
    data.add_argument("--ticker", action="append", help="download it from Yahoo Finance; repeat for a panel")
    report.add_argument("--from", dest="start", metavar="DATE", help="the first day to download")
    report.add_argument("--to", dest="end", metavar="DATE", help="the last day to download")
    report.add_argument("-o", "--output", type=_path, default=Path("report.html"), help=".html or .xlsx")
    report.add_argument("--series", help="the series to analyse (default: the main one)")
    report.add_argument(
        "--read", type=_keyword, action="append", default=[], metavar="KEYWORD=VALUE",
        help="settle how the file is read, such as dayfirst=true",
    )  # fmt: skip
    return parser


def _serve(arguments: argparse.Namespace) -> None:
    from volcore import streamlit_internals

    if arguments.no_storage:
        os.environ[NO_STORAGE_VARIABLE] = "1"
    if arguments.scheduler:
        from volcore.work import SCHEDULER_VARIABLE, dask_client

        dask_client(arguments.scheduler)  # A wrong address should fail now, not in front of a class.
        os.environ[SCHEDULER_VARIABLE] = arguments.scheduler
    flags = [f"--server.address={arguments.host}"]
    flags += [f"--server.port={arguments.port}"] if arguments.port else []
    flags += ["--server.headless=true"] if arguments.no_browser else []
    streamlit_internals.serve(str(HOME / "app.py"), flags)


def _check_output(output: Path, file: Path | None) -> None:
    """Before any work is done."""
    suffix = output.suffix.lower()
    if file and os.path.exists(output) and os.path.exists(file) and output.samefile(file):
        raise InputError("The report would overwrite its own data. Choose another name with -o.")
    if output.is_dir():
        raise InputError(f"{output} is a folder. Name a file, such as {output / 'report.html'}.")
    if suffix in _OTHER_FORMATS:
        raise InputError(
            f"A report is written as .html or .xlsx, not as {suffix}. For a PDF, write the .html, open it in "
            "a browser, and print it with 'Save as PDF'."
        )
    folder = Path(os.path.realpath(output)).parent
    if not folder.is_dir():
        raise InputError(f"There is no folder {output.parent} to write the report in.")
    with suppress(FileNotFoundError):
        output.stat()  # Any other error, such as a loop of links, would stop the writing too.
    if not os.access(output if output.exists() else folder, os.W_OK):
        raise InputError(f"{output} cannot be written. Choose another name with -o.")


def _report(arguments: argparse.Namespace) -> None:
    from volcore.reading.reader import located

    file, output = arguments.file and located(arguments.file), located(arguments.output)
    if (arguments.start or arguments.end) if file else arguments.read:
        raise InputError("--from and --to go with --ticker, and --read with a file.")
    _check_output(output, file)

    from volcore import standard
    from volcore.export import contents, report, workbook

    if not file:
        analysis = standard.ticker_analysis(
            arguments.ticker, arguments.start, arguments.end, arguments.series
        )
    elif file.name.lower().endswith((".json", ".json.gz")):
        if arguments.series or arguments.read:
            raise InputError(
                "A saved analysis already holds its series, so --series and --read do not apply."
            )
        analysis = standard.saved_analysis(file)
    else:
        keywords = standard.typed_keywords(file, dict(arguments.read))
        analysis = standard.standard_analysis(file, keywords, arguments.series)
    sections = contents.sections(
        analysis, {}, lambda title: print(f"{title} ...", file=sys.stderr, flush=True)
    )
    is_workbook = output.suffix.lower() == ".xlsx"
    output.write_bytes(
        workbook.workbook(sections) if is_workbook else report.report(analysis.selection.title, sections)
    )
    print(f"Wrote {output}", file=sys.stderr)


def main(argv: Sequence[str] | None = None) -> int:
    allow_symbols()
    arguments = _parser().parse_args(argv)
    if arguments.no_downloads:
        os.environ[NO_DOWNLOADS_VARIABLE] = "1"
    try:
        (_report if arguments.command else _serve)(arguments)
    except (InputError, OSError) as error:
        from volcore.reading import KEYWORDS

        option = getattr(error, "option", None)
        hint = f" Use --read {option}=VALUE." if option in KEYWORDS else ""
        print("volcore: " + " ".join(f"{error}{hint}".split()), file=sys.stderr)
        return 1
    except KeyboardInterrupt:
        return 130
    return 0
