"""The `volcore` command: start the dashboard, or write a report with no browser."""

import argparse
import json
import os
import sys
from collections.abc import Sequence
from contextlib import suppress
from pathlib import Path
from typing import Any

import volcore as vc
from volcore.errors import InputError
from volcore.home import HOME


def _port(text: str) -> int:
    if not text.isdecimal() or not 0 < int(text) < 65536:
        raise argparse.ArgumentTypeError(f"{text!r} is not a port from 1 to 65535")
    return int(text)


def _keyword(text: str) -> tuple[str, Any]:
    name, equals, value = text.partition("=")
    if not equals:
        raise argparse.ArgumentTypeError(f"{text!r} is not of the form KEYWORD=VALUE")
    with suppress(ValueError):
        return name, json.loads(value.lower() if value in ("True", "False") else value)
    return name, value


def _parser() -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(prog="volcore", description="Start the Volcore dashboard.")
    parser.add_argument("--version", action="version", version=f"volcore {vc.__version__}")
    parser.add_argument("--port", type=_port, help="default: 8501, or the next free one")
    parser.add_argument("--host", default="localhost", help="the address to listen on (default: localhost)")
    parser.add_argument("--no-browser", action="store_true", help="do not open a browser")
    parser.add_argument("--scheduler", metavar="ADDRESS", help="run large jobs on this Dask scheduler")
    report = parser.add_subparsers(dest="command").add_parser("report", help="write a report with no browser")
    report.add_argument("file", type=Path, help="prices or returns, or a saved analysis (.json)")
    report.add_argument("-o", "--output", type=Path, default=Path("report.html"), help=".html or .xlsx")
    report.add_argument("--series", help="the series to analyse (default: the main one)")
    report.add_argument(
        "--read", type=_keyword, action="append", default=[], metavar="KEYWORD=VALUE",
        help="settle how the file is read, such as dayfirst=true",
    )  # fmt: skip
    return parser


def _serve(arguments: argparse.Namespace) -> None:
    from streamlit import net_util
    from streamlit.web import cli

    # Streamlit would ask an outside service for this machine's public address.
    net_util.get_external_ip = lambda: None  # type: ignore[assignment]
    if arguments.scheduler:
        from volcore.work import SCHEDULER_VARIABLE, dask_client

        dask_client(arguments.scheduler)  # A wrong address should fail now, not in front of a class.
        os.environ[SCHEDULER_VARIABLE] = arguments.scheduler
    flags = [f"--server.address={arguments.host}"]
    flags += [f"--server.port={arguments.port}"] if arguments.port else []
    flags += ["--server.headless=true"] if arguments.no_browser else []
    cli.main(["run", str(HOME / "app.py"), *flags], prog_name="volcore")


def _report(arguments: argparse.Namespace) -> None:
    from volcore import standard, topics
    from volcore.export import contents, report, workbook

    file, output = arguments.file, arguments.output
    if output.resolve() == file.resolve():
        raise InputError("The report would overwrite its own data. Choose another name with -o.")
    if not output.resolve().parent.is_dir():
        raise InputError(f"There is no folder {output.parent} to write the report in.")
    if file.name.lower().endswith((".json", ".json.gz")):
        if arguments.series or arguments.read:
            raise InputError(
                "A saved analysis already holds its series, so --series and --read do not apply."
            )
        analysis = topics.load(file.read_bytes())
    else:
        analysis = standard.standard_analysis(file, dict(arguments.read), arguments.series)
    sections = contents.sections(
        analysis, {}, lambda title: print(f"{title} ...", file=sys.stderr, flush=True)
    )
    is_workbook = output.suffix.lower() == ".xlsx"
    output.write_bytes(
        workbook.workbook(sections) if is_workbook else report.report(analysis.selection.name, sections)
    )
    print(f"Wrote {output}", file=sys.stderr)


def main(argv: Sequence[str] | None = None) -> int:
    arguments = _parser().parse_args(argv)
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
