"""What the report card advises when a line fails."""

from volcore.cautions import GJR, SKEW_T, WEEKLY, WHOLE_SAMPLE, Caution, Remedy

_AR = Remedy("Add an AR(1) term", {"ar": 1})
_EGARCH = Remedy("Use EGARCH", {"model": "egarch"})
_FIGARCH = Remedy("Use FIGARCH", {"model": "figarch", "p": 1, "q": 1})
_GED = Remedy("Use GED errors", {"dist": "ged"})
_JSU = Remedy("Use Johnson SU errors", {"dist": "jsu"})

UNTESTED = Caution(
    "Use a longer sample or a simpler model, so that this can be tested.", "untested", WHOLE_SAMPLE
)
ADD_AR = Caution("Add an AR(1) term to the mean.", "autocorrelation_left", _AR)
HIGHER_ARMA = Caution("Raise the AR or MA order.", "autocorrelation_left")
MORE_LAGS = Caution("Add an ARCH or GARCH lag, or try FIGARCH for long memory.", "clustering_left", _FIGARCH)
ASYMMETRY = Caution("Use an asymmetric model: GJR or EGARCH.", "asymmetry_left", GJR, _EGARCH)
OTHER_ASYMMETRY = Caution(
    "Try another form of asymmetry (EGARCH, TGARCH or APARCH), or a second ARCH lag.",
    "asymmetry_left",
    _EGARCH,
)
SHORTER_PERIOD = Caution("Fit a shorter, more recent period, or split the sample at a break.", "unstable")
STALE = Caution(
    "Many returns are identical (stale prices?), which no density fits: try weekly returns.", "thin", WEEKLY
)
THIN_TAILS = Caution("Use GED or skewed GED errors.", "wrong_distribution", _GED)
FAT_TAILS = Caution("Use fat-tailed errors: t or skew-t.", "wrong_distribution", SKEW_T)
SKEW = Caution("Use skewed errors: skew-t or skewed GED.", "wrong_distribution", SKEW_T)
OTHER_SKEW = Caution(
    "Try another skewed family: skew-t, skewed GED, Johnson SU or GBST.", "wrong_distribution", _JSU, SKEW_T
)
