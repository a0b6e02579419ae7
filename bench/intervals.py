"""Counts with their exact 95% intervals. Two versions whose intervals overlap widely may well be equally good."""

from scipy.stats import binomtest, chi2


def share(count: int, total: int) -> str:
    if not total:
        return "0 of 0"
    low, high = binomtest(count, total).proportion_ci()
    return f"{count} of {total}, {count / total:.1%} ({low:.1%} to {high:.1%})"


def per_hour(count: int, hours: float) -> str:
    if not hours:
        return f"{count} in 0 h"
    low, high = chi2.ppf(0.025, 2 * count) / 2 if count else 0, chi2.ppf(0.975, 2 * count + 2) / 2
    return f"{count} in {hours:.1f} h, {count / hours:.2f} an hour ({low / hours:.2f} to {high / hours:.2f})"
