"""The table that papers print: several fits side by side."""

from collections.abc import Iterable, Mapping
from itertools import pairwise
from typing import Any

import pandas as pd

from volcore.errors import InputError
from volcore.estimation import Fit
from volcore.estimation.inference import STANDARD_ERRORS, check_kind
from volcore.inputs import as_list, listed, place
from volcore.models.base import LOG
from volcore.models.measured import RETURNS_ALONE
from volcore.models.notation import symbol
from volcore.wording import formatted

STARS = (0.10, 0.05, 0.01)  # A p-value earns one for each of these that it is below.
_TESTS = {"ljung_box_": "Ljung–Box({}) of z", "ljung_box_squared_": "Ljung–Box({}) of z²"}
_REMARKS = {
    "(fixed)": "A fixed value was not estimated.",
    "(on a bound)": "The usual test does not apply on a bound.",
    "(no valid test)": "With no valid test, the data do not pin a value down, or the usual theory fails.",
    "(few observations)": "A coefficient that rests on few observations has a test of its own.",
}
Column = dict[str, str]


def coefficient_table(
    fits: Iterable[Fit] | Mapping[Any, Fit] | Fit, kind: str = "robust", *, symbols: bool = False
) -> pd.DataFrame:
    """Fits side by side: coefficients, then persistence, half-life, criteria and diagnostics.

    Args:
        fits: Each is headed by its spec's label, or by its key in a mapping.
        kind: Of standard error: "robust", "classic" or "opg".
        symbols: Write α₁ for `alpha[1]`, real minus signs and thousands separators, as for print.

    Returns:
        Text, with a column a model. A coefficient has stars (10%, 5%, 1%) and, in brackets, its standard
        error or why it has no test. Half-lives are in periods, and diagnostics are p-values. A failed fit
        has no numbers. Rows for the status, warnings, sample and variance equation appear where they
        matter. `attrs["notes"]` holds the sentences to print underneath.

    Example:
        >>> import volcore as vc
        >>> returns = vc.example("dem2gbp").returns()
        >>> table = vc.coefficient_table([vc.fit(returns, "garch"), vc.fit(returns, "egarch")], "classic")
        >>> table.loc["alpha[1]", "GARCH(1,1) normal"]
        '0.1531*** (0.02652)'
    """
    named = _named(fits)
    check_kind(kind)
    usable = {name: fit for name, fit in named.items() if fit.status != "failed"}
    coefficients = {name: _coefficients(fit, kind, symbols) for name, fit in usable.items()}
    blocks = [
        *({name: parts[part] for name, parts in coefficients.items()} for part in range(3)),
        _if_they_differ("Equation for", {name: _state(fit) for name, fit in usable.items()}),
        {name: _summary(fit, symbols) for name, fit in usable.items()},
        _if_they_differ("Sample", _samples(usable)),
        {name: _diagnostics(fit) for name, fit in usable.items()},
        {name: _doubts(fit) for name, fit in named.items()},
    ]
    rows = {
        row: [block.get(name, {}).get(row, "") for name in named]
        for block in blocks
        for row in _merged_order(block.values())
    }
    table = pd.DataFrame(rows.values(), list(rows), list(named))
    table.attrs["notes"] = _notes(table, list(usable.values()), kind)
    return table if symbols else table.map(lambda cell: cell.replace("−", "-"))


def same_sample(fits: Iterable[Fit]) -> bool:
    """Whether their likelihoods can be compared."""
    return all(_same_returns(one, other) for one, other in pairwise(fits))


def _same_returns(one: Fit, other: Fit) -> bool:
    return one.nobs == other.nobs and bool((one.returns.to_numpy() == other.returns.to_numpy()).all())


def _named(fits: Any) -> dict[str, Fit]:
    given = list(fits.values()) if isinstance(fits, Mapping) else as_list(fits)
    if not given or not all(isinstance(fit, Fit) for fit in given):
        raise InputError('Give one fit or more, such as [vc.fit(returns, "garch"), vc.fit(returns, "gjr")].')
    named: dict[str, Fit] = {}
    keys = fits if isinstance(fits, Mapping) else [fit.spec for fit in given]
    for key, fit in zip(keys, given, strict=True):
        name, copy = str(key), 1
        while name in named:
            copy += 1
            name = f"{key} [{copy}]"
        named[name] = fit
    return named


def _merged_order(columns: Iterable[Column]) -> list[str]:
    """Every column's rows. A new one goes just before the next of its column that is already placed."""
    order: list[str] = []
    for column in columns:
        at = len(order)
        for row in reversed(column):
            if row in order:
                at = order.index(row)
            else:
                order.insert(at, row)
    return order


def _cell(row: pd.Series, held: bool) -> str:
    stars = "*" * sum(row["p"] < level for level in STARS)
    if held:
        remark = "fixed"
    elif row["on_bound"]:
        remark = "on a bound"
    elif pd.isna(row["p"]):
        remark = "no valid test"
    else:
        remark = "few observations" if pd.isna(row["t"]) else formatted(row["std_error"])
    return f"{formatted(row['estimate'])}{stars} ({remark})"


def _coefficients(fit: Fit, kind: str, symbols: bool) -> list[Column]:
    """Of the mean, the variance and the distribution. The t's ν is not the GED's, so each has its row."""
    equations = fit.process.equations
    held = (equations.held[(equations.held != 0).sum(axis=1) == 1] != 0).any(axis=0)
    parts: list[Column] = [{}, {}, {}]
    for at, (name, row) in enumerate(fit.coefficients(kind).iterrows()):
        label = equations.symbols[at] if symbols else str(name)
        if at >= equations.shape_at:
            label += f" ({equations.family.label})"
        fixed = held[at] and name not in equations.profiled
        parts[(at >= equations.model_at) + (at >= equations.shape_at)][label] = _cell(row, fixed)
    return parts


def _state(fit: Fit) -> str:
    """What the variance equation explains, which sets the scale of its coefficients."""
    return fit.process.model.long_run_of or "variance"


def _samples(fits: Mapping[str, Fit]) -> Column:
    """Numbered, because two series can have the same dates."""
    distinct: list[Fit] = []
    samples = {}
    for name, fit in fits.items():
        if not any(_same_returns(fit, seen) for seen in distinct):
            distinct.append(fit)
        number = next(at for at, seen in enumerate(distinct) if _same_returns(fit, seen))
        first, last = map(place, distinct[number].returns.index[[0, -1]])
        samples[name] = f"{number + 1}: {first} to {last}"
    return samples


def _if_they_differ(row: str, cells: Column) -> dict[str, Column]:
    return {name: {row: cell} for name, cell in cells.items()} if len(set(cells.values())) > 1 else {}


def _summary(fit: Fit, separators: bool) -> Column:
    comma, criteria = "," * separators, fit.criteria["total"]
    memory = {"Persistence": formatted(fit.persistence, ".4f")}
    memory["Half-life"] = formatted(fit.half_life, f"{comma}.1f") if fit.long_run_volatility else "none"
    return (memory if fit.persistence_identified else dict.fromkeys(memory, "not identified")) | {
        "Log-likelihood": formatted(fit.loglik, f"{comma}.2f"),
        "AIC": formatted(criteria["AIC"], f"{comma}.2f"),
        "BIC": formatted(criteria["BIC"], f"{comma}.2f"),
        "Observations": format(fit.nobs, comma),
    }


def _diagnostics(fit: Fit) -> Column:
    results, tests = fit.diagnostics.results, Column()
    for start, label in _TESTS.items():
        lags = [key.removeprefix(start) for key in results if key.removeprefix(start).isdigit()]
        tests |= {label.format(lag): start + lag for lag in lags[:1]}
    tests |= {"ARCH-LM": "arch_lm", "Sign bias": "joint_sign_bias"}
    return {f"{label}, p": formatted(results[key].p_value, "p") for label, key in tests.items()}


def _doubts(fit: Fit) -> Column:
    codes = [each.code.replace("_", " ") for each in fit.warnings if each.code != "harmless_bound"]
    status = {"Status": "failed"} if fit.status == "failed" else {}
    return status | ({"Warnings": ", ".join(dict.fromkeys(codes))} if codes else {})


def _meanings(fits: list[Fit]) -> list[str]:
    """Papers put like-named parameters on one row, though each belongs to its own equation."""
    owners: dict[str, dict[str, Any]] = {}
    for equations in (fit.process.equations for fit in fits):
        for name in equations.names[equations.model_at : equations.shape_at]:
            owners.setdefault(symbol(name), {})[equations.model.key] = equations.model.power
    if not (shared := [name for name, models in owners.items() if len(models) > 1]):
        return []
    notes = [f"The meaning of {listed(shared, len(shared))} depends on each model's own equation."]
    if "γ₁" in shared and LOG in owners["γ₁"].values():
        notes.append(
            "Falls raise volatility more than rises where γ is negative in EGARCH, but positive elsewhere."
        )
    return notes


def _notes(table: pd.DataFrame, fits: list[Fit], kind: str) -> list[str]:
    cells = " ".join(table.to_numpy().ravel())
    notes = [f"Standard errors in brackets: {STANDARD_ERRORS[kind]}."]
    notes += ["Stars mark a difference from zero at 10% (*), 5% (**) and 1% (***)."]
    notes += [sentence for remark, sentence in _REMARKS.items() if remark in cells]
    notes += _meanings(fits)
    if any(fit.measure is not None for fit in fits):
        notes.append(RETURNS_ALONE)
    if not same_sample(fits):
        notes.append("The samples differ, so compare likelihoods and criteria only within a sample.")
    return [*notes, "Tests are on the standardised residuals z; a small p is a fault of the model."]
