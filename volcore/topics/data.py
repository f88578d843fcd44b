"""The series: what was read, its health, and its history."""

from collections.abc import Iterator
from dataclasses import replace

from volcore import reading
from volcore.analysis import Analysis, Results
from volcore.cautions import Caution
from volcore.charts.history import history_chart
from volcore.inputs import place, sample_warnings
from volcore.reading.frequency import infer
from volcore.stale import suspect_runs
from volcore.topics.common import code
from volcore.topics.common.blocks import Blocks, Chart, Sections
from volcore.topics.common.tables import Table
from volcore.topics.common.text import Finding, Warnings
from volcore.wording import count, formatted


def finding(results: Results) -> Finding:
    returns, units, title = results.selection.returns, results.units, results.selection.title
    if len(returns) < 2:
        return Finding(f"{title} has {count(len(returns), 'return')} in this period.")
    first, last = map(place, returns.index[[0, -1]])
    return Finding(
        f"{title} has {len(returns):,} returns from {first} to {last}, with a volatility of "
        f"{formatted(units.annual(returns.std()), ',.1f')}% a year. Its worst {units.period} was "
        f"{place(returns.idxmin())}, with a log return of {formatted(returns.min(), ',.1f')}%."
    )


def doubts(results: Results) -> Warnings:
    """Reasons to distrust any model of these returns."""
    returns = results.selection.returns
    found = sample_warnings(returns) if len(returns) > 2 else []
    return Warnings([_without_a_second_button(results, caution) for caution in found])


def _without_a_second_button(results: Results, caution: Caution) -> Caution:
    """Data health has its own button for a stretch that was filled in."""
    if caution.code != "repeated_returns":
        return caution
    returns = results.selection.returns
    first, *others = suspect_runs(returns.to_numpy())
    inside = returns.index[first[len(first) // 2]]
    filled = [fault.labels for fault in health(results) if fault.kind == "dragged"]
    offered = not others and any(start <= inside <= end for start, end in filled)
    return Caution(str(caution), caution.code) if offered else caution


def health(results: Results) -> list[reading.Finding]:
    # Faults are looked for at the data's own frequency: thinning would hide a bad tick, not remove it.
    chosen = results.selection
    finest = replace(chosen, frequency=None, traded=False) if chosen.frequency or chosen.traded else chosen
    return results.remember("health", lambda: reading.health(finest.data, finest.name), of=finest)


def charts(results: Results) -> Blocks:
    returns, prices, suspect = results.selection.returns, results.selection.prices, None
    returns = returns.rename(results.selection.title)
    if labels := [label for fault in health(results) for label in fault.labels]:
        suspect = returns.index[returns.index.searchsorted(labels).clip(max=len(returns) - 1)]
    if prices is not None:
        yield Chart("prices", history_chart(prices.rename(returns.name), "Price", suspect=suspect))
    yield Chart("returns", history_chart(returns, f"Log return (% a {results.units.period})", 220, suspect))
    yield Chart("squared returns", history_chart(returns**2, "Squared return (%²)", 220))
    yield "Large moves that come in bursts are volatility clustering, which GARCH models describe."


def description(data: reading.Dataset) -> list[str]:
    what = "prices" if data.kind == "prices" else f"{data.compounding} returns, as {data.unit} values"
    rows = count(len(data.table), "row")
    return [f"{rows} of {data.frequency} {what}, in {data.table.shape[1]:,} series.", *data.notes]


def as_read(data: reading.Dataset) -> Blocks:
    first = "Date" if data.dated else "Row"
    frame = data.table.reset_index(names=first + " " * (first in data.table))
    yield Table("Values as read", frame, dict.fromkeys(data.table, ",.10g"), sortable=True, height=250)
    if len(data.dropped):
        yield Table("Dropped rows", data.dropped.rename(columns=str.capitalize), sortable=True, height=250)


def _report(results: Results) -> Blocks:
    chosen, units = results.selection, results.units
    yield finding(results)
    yield (
        f"Source: {chosen.data.name}. Returns are log returns in percent, annualised with "
        f"{units.per_year:g} {units.period}s a year."
    )
    faults = [fault.message for group in reading.by_kind(health(results)).values() for fault in group]
    yield from (*chosen.data.notes, *faults[:20])
    yield from (doubts(results), *charts(results))


def sections(results: Results) -> Sections:
    yield "Data", _report(results)


def script(analysis: Analysis) -> Iterator[str]:
    chosen, source = analysis.selection, analysis.selection.source
    # A saved analysis may hold a figure that a new reading would not give.
    periods = source.data.periods_per_year
    held = (
        {"periods_per_year": periods}
        if infer(source.data.table.iloc[:, 0].dropna().index)[1] != periods
        else {}
    )
    reads = [
        code.call("vc.read", repr(name), **{**held, **keywords}) for name, keywords in source.files.items()
    ]
    if source.example:
        yield f"data = vc.example({source.example!r})"
    elif request := source.download:
        yield "# This asks Yahoo Finance again. It revises its prices, so results may differ a little."
        yield code.call("data = vc.download", repr([*request.tickers]), start=request.start, end=request.end)
    else:
        yield "# Run this in the folder that holds your data. Save pasted text under the name below."
        several = ["data = vc.combine([", *(f"    {read}," for read in reads), "])"]
        yield from [f"data = {reads[0]}"] if len(reads) == 1 else several
    yield from (f"data = data.without({series!r}, {label!r})" for series, label in source.removed)
    yield from (code.call("data = data.mend", **mend) for mend in source.mends)
    if chosen.finest is not chosen.data:
        dates = replace(chosen, frequency=None, traded=False).keywords
        yield code.call("finest = data.select", **dates) + "  # before thinning, for measures of variance"
    if chosen.data is not source.data:
        yield code.call("data = data.select", **chosen.keywords)
    yield f"returns = data.returns({chosen.name!r})  # log returns, in percent"
    if chosen.title != chosen.name:
        yield f"returns = returns.rename({chosen.title!r})"
    yield f"annual = {chosen.units.per_year:.12g} ** 0.5  # turns a volatility into percent a year"
    yield from code.drivers(chosen)
    yield "print(data)"
    yield 'print(f"{returns.name}: {len(returns):,} returns, sd {returns.std() * annual:.1f}% a year")'
