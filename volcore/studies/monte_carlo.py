"""How the estimator behaves over many simulated samples."""

from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from functools import partial

import numpy as np
import pandas as pd
from scipy.special import ndtri

from volcore.cautions import Caution
from volcore.errors import InputError
from volcore.estimation import Estimator
from volcore.estimation.estimator import check_size
from volcore.inputs import MIN_OBSERVATIONS, Array, as_list, check_seed, whole_number
from volcore.models import Equations, Process, Spec
from volcore.models.process import BURN_IN
from volcore.models.regressors import check_independent
from volcore.models.spec import as_spec
from volcore.printing import printable
from volcore.studies.simulation import regressor_rows
from volcore.wording import count
from volcore.work import Progress, Workers, cause, check_count, map_work

MAX_REPLICATED_FITS = 20_000
MAX_SIZE = 20_000
REPLICATIONS_A_TASK = 50
KINDS = ("robust", "classic")
STATUSES = ("converged", "boundary", "failed")


@dataclass(frozen=True, eq=False, repr=False)
class MonteCarlo:
    """`estimates` and each table of `std_errors` have a row for each (n, replication) that did not fail."""

    truth: pd.Series  # NaN for a shape that the simulated distribution does not have
    estimates: pd.DataFrame
    std_errors: dict[str, pd.DataFrame]
    counts: pd.DataFrame  # by n: converged, boundary, failed
    spec: Spec  # as fitted
    seed: int  # of the samples
    cautions: tuple[Caution, ...] = ()  # the causes of any fits lost to an error or a dead worker

    @property
    def summary(self) -> pd.DataFrame:
        """By parameter and n. Coverage is of 95% intervals, among the fits that have one."""
        errors = self.estimates - self.truth
        columns = {"mean": self.estimates, "bias": errors, "mse": errors**2, "mae": errors.abs()}
        for kind, spread in self.std_errors.items():
            covered = errors.abs() <= ndtri(0.975) * spread
            columns[f"coverage_{kind}"] = covered.astype(float).where(spread.notna() & errors.notna())
        table = pd.DataFrame({name: each.groupby("n").mean().T.stack() for name, each in columns.items()})
        table.insert(0, "true", self.truth[table.index.get_level_values(0)].to_numpy())
        return table.rename_axis(["parameter", "n"])

    @printable
    def __repr__(self) -> str:
        summary = self.summary.to_string(float_format="{:.4f}".format, na_rep="")
        return "\n".join([summary, str(self.counts), *self.cautions])


# A fit's status, and its values. One that failed has None, or the cause if an error stopped it.
_Outcome = tuple[str, Array | str | None]


def _lost(task: tuple[int, range], why: str) -> list[_Outcome]:
    return [("failed", why)] * len(task[1])


def _replicate(
    process: Process, spec: Spec, seed: int, rows: Array | None, task: tuple[int, range]
) -> list[_Outcome]:
    n, numbers = task
    z = [process.dist.draw(np.random.default_rng([seed, n, number]), (BURN_IN + n,)) for number in numbers]
    outcomes: list[_Outcome] = []
    rows = None if rows is None else rows[:, :n]
    table = None if rows is None else pd.DataFrame(dict(zip(spec.all_regressors, rows, strict=True)))
    noise = np.vstack([process.noise([seed, n, number, 3], (1, BURN_IN + n)) for number in numbers])
    samples, _, measures = process.simulate(np.array(z), rows, noise)
    for at, returns in enumerate(samples):
        try:
            found = Estimator(returns, table, None if measures is None else measures[at]).fit(spec)
            values = [found.process.params, *(found.std_errors(kind).to_numpy() for kind in KINDS)]
            outcomes.append((found.status, None if found.status == "failed" else np.array(values)))
        except (ValueError, ArithmeticError):
            outcomes.append(("failed", None))
        except Exception as error:
            outcomes.append(("failed", cause(error)))
    return outcomes


def monte_carlo(
    spec: Spec | str,
    params: Mapping[str, float],
    sizes: Sequence[int] = (500, 1000),
    replications: int = 1000,
    workers: Workers = 1,
    *,
    fitted_dist: str | None = None,
    seed: int = 0,
    progress: Progress | None = None,
    max_fits: int = MAX_REPLICATED_FITS,
    regressors: pd.DataFrame | pd.Series | None = None,
) -> MonteCarlo:
    """Simulate many samples, and refit each with no knowledge of the truth.

    Args:
        spec, params, regressors: What to simulate, as in `simulate`.
        sizes: The lengths of sample to try.
        replications: Samples of each length.
        fitted_dist: The errors to fit with, if not the true ones.
        seed: For the samples.
        workers, progress, max_fits: As in `compare`.

    Returns:
        A `MonteCarlo`, in the unit of the parameters.

    Example:
        >>> import volcore as vc
        >>> run = vc.monte_carlo("garch", {"alpha[1]": 0.3, "beta[1]": 0.4}, [500], replications=5)
        >>> list(run.summary)
        ['true', 'mean', 'bias', 'mse', 'mae', 'coverage_robust', 'coverage_classic']
    """
    spec = as_spec(spec)
    process = Equations(spec).process(params)
    fitted = Equations(replace(spec, dist=fitted_dist or spec.dist))
    sizes = sorted({whole_number("A sample size", n, MIN_OBSERVATIONS, MAX_SIZE) for n in as_list(sizes)})
    if not sizes or (spec.regressors and regressors is None):
        raise InputError("A Monte Carlo run needs at least one sample size, and values for any regressors.")
    if (rows := regressor_rows(spec, regressors, sizes[-1])) is not None:
        process = process.around(rows)
        noise = np.random.default_rng(0).standard_normal(sizes[0])  # stands in for the returns
        check_independent(spec, rows[:, : sizes[0]], pd.Series(noise, pd.RangeIndex(1, sizes[0] + 1)))
    check_size(fitted.spec, sizes[0])
    numbers = range(whole_number("replications", replications, 2, 10**9))
    check_count(len(sizes) * len(numbers), max_fits, "Monte Carlo run")
    tasks = [(n, numbers[i : i + REPLICATIONS_A_TASK]) for n in sizes for i in numbers[::REPLICATIONS_A_TASK]]
    replicate = partial(_replicate, process, fitted.spec, check_seed(seed), rows)
    blocks = map_work(replicate, tasks, workers, progress, _lost)
    outcomes = [outcome for block in blocks for outcome in block]
    lost = Counter(why for _, why in outcomes if isinstance(why, str))
    cautions = tuple(Caution(f"{count(n, 'fit')} lost. {why}", "task_failed") for why, n in lost.items())

    index = pd.MultiIndex.from_product([sizes, numbers], names=["n", "replication"])
    status = pd.Series([status for status, _ in outcomes], index)
    if (status == "failed").all():
        if cautions:
            raise InputError(f"Every fit failed. {cautions[0]}")
        raise InputError(
            "Every fit failed. Is the simulated process explosive? Its persistence is "
            f"{process.persistence:.3f}."
        )
    counts = pd.DataFrame({name: (status == name).groupby("n").sum() for name in STATUSES})
    values = np.array([values for _, values in outcomes if isinstance(values, np.ndarray)])
    estimates, *spreads = (
        pd.DataFrame(layer, index=index[status != "failed"], columns=fitted.names)
        for layer in values.swapaxes(0, 1)
    )
    shared = len(process.params) if fitted.spec == spec else fitted.shape_at
    truth = pd.Series(process.params[:shared], index=fitted.names[:shared]).reindex(fitted.names)
    std_errors = dict(zip(KINDS, spreads, strict=True))
    return MonteCarlo(truth, estimates, std_errors, counts, fitted.spec, seed, cautions)
