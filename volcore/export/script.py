"""A Python script that repeats an analysis. Users' text enters it only through `repr`."""

from collections.abc import Iterable, Mapping
from typing import Any

import volcore as vc
from volcore.analysis import Analysis, Selection
from volcore.analysis.choices import Choices
from volcore.inputs import WEEKDAYS


def _call(function: str, *arguments: str, **keywords: Any) -> str:
    return (
        f"{function}({', '.join([*arguments, *(f'{name}={value!r}' for name, value in keywords.items())])})"
    )


def _spec(choices: Choices) -> str:
    keywords = vc.Spec(**choices).choices()
    return _call("vc.Spec", repr(keywords.pop("model")), **keywords)


def _data(chosen: Selection) -> list[str]:
    source = chosen.source
    reads = [_call("vc.read", repr(name), **keywords) for name, keywords in source.files.items()]
    if source.example:
        lines = [f"data = vc.example({source.example!r})"]
    else:
        read = (
            reads[0] if len(reads) == 1 else "vc.combine([\n" + "".join(f"    {r},\n" for r in reads) + "])"
        )
        lines = [
            "# Run this in the folder that holds your data. Save pasted text under the name below.",
            f"data = {read}",
        ]
    lines += [f"data = data.without({series!r}, {label!r})" for series, label in source.removed]
    if chosen.data is not source.data:
        lines.append(
            f"data = {_call('data.select', start=chosen.start, end=chosen.end, frequency=chosen.frequency)}"
        )
    return [*lines, f"returns = data.returns({chosen.name!r})  # log returns, in percent"]


def _inputs(chosen: Selection, specs: Iterable[Choices]) -> tuple[list[str], str, list[str]]:
    """Lines to run first, the returns, and any further argument."""
    if not (columns := chosen.columns_for(vc.Spec(**choices) for choices in specs)):
        return [], "returns", []
    aligned = f"table = data.aligned_returns({[chosen.name, *columns]!r})"
    return [aligned], f"table[{chosen.name!r}]", [f"regressors=table[{columns!r}]"]


def _run(analysis: Analysis, kind: str, request: Mapping[str, Any]) -> list[str]:
    chosen, options = analysis.selection, dict(request)
    specs = options.pop("specs")
    lines, returns, extra = _inputs(chosen, specs)
    lines = ["", "specs = [", *(f"    {_spec(choices)}," for choices in specs), "]", *lines]
    if kind == "backtest":
        extra += [f"high_low=data.ohlc[{chosen.name!r}]"] if options.pop("range") else []
        lines.append(f"backtest = {_call('vc.backtest', returns, 'specs', *extra, **options)}")
        loss = analysis.setting("backtest.loss")
        return [
            *lines,
            f"print(backtest, backtest.significance({loss!r}), backtest.coverage(0.01), sep='\\n')",
        ]
    criterion = analysis.setting("compare.criterion")
    if kind == "panel":
        series = f"{{name: data.returns(name) for name in {options['series']!r}}}"
        return [
            *lines,
            f"panel = {_call('vc.compare_panel', series, 'specs', criterion=criterion)}",
            "print(panel)",
        ]
    return [
        *lines,
        f"comparison = {_call('vc.compare', returns, 'specs', *extra, criterion=criterion)}",
        "print(comparison)",
    ]


def script(analysis: Analysis) -> str:
    chosen, what_if = analysis.selection, analysis.setting("forecast.what_if")
    pretests = _call("vc.pretests", "returns", f"data.prices({chosen.name!r})", **analysis.pretest_options)
    lines = ["import volcore as vc", "", *_data(chosen), "", f"pretests = {pretests}", "print(pretests)"]
    # The model being tried comes last, so that `fit` and `forecast` end up as the pages show them.
    for spec in sorted(analysis.models, key=lambda spec: spec == analysis.model):
        if any(name not in (*chosen.data.table, *WEEKDAYS) for name in spec.regressors):
            continue  # It was kept for other data.
        first, returns, extra = _inputs(chosen, [spec.choices()])
        options = {
            name: value for name, value in analysis.forecast_options(spec).items() if value is not None
        }
        lines += [
            "",
            *first,
            f"fit = {_call('vc.fit', returns, _spec(spec.choices()), *extra)}",
            "print(fit.spec, fit.status, fit.loglik, *fit.warnings)",
            f"print(fit.coefficients({analysis.setting('fit.std_errors')!r}))",
            f"print(fit.news_impact({[-analysis.shock, analysis.shock]}, {analysis.earlier_volatility}))",
            f"forecast = {_call('fit.forecast', str(analysis.horizon), **options)}",
            f"print(forecast.volatility * {chosen.units.per_year:.12g} ** 0.5)  # percent a year",
            "print(forecast.risk(0.01), forecast.risk(0.05))",
        ]
        if what_if:
            lines.append(
                f"what_if = {_call('fit.forecast', str(analysis.horizon), next_return=what_if, **options)}"
            )
    for kind, request in analysis.runs.items():
        lines += _run(analysis, kind, request)
    return "\n".join(lines) + "\n"
