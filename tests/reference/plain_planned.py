"""The planned estimators, written for reading and not for speed, with no code from `si_core`.

The product works from each participant's cross products. This works from the rows, with the hat
matrix and an explicit sum over pairs of participants, as the papers state it.
"""

from dataclasses import dataclass

import numpy as np
import pandas as pd
from scipy import optimize, stats


@dataclass
class Rows:
    """The available, complete rows of a trial."""

    person: np.ndarray
    outcome: np.ndarray
    treatment: np.ndarray
    probability: np.ndarray

    @property
    def centred_treatment(self):
        return self.treatment - self.probability.mean()

    @property
    def weights(self):
        reference = self.probability.mean()
        if_treated = reference / self.probability
        if_untreated = (1 - reference) / (1 - self.probability)
        return np.where(self.treatment == 1, if_treated, if_untreated)

    @property
    def of_each_person(self):
        return [np.flatnonzero(self.person == person) for person in np.unique(self.person)]


class PlainFit:
    """The effect's coefficients come first, and the controls' after them."""

    def table(self, level=0.95):
        lines = []
        for column in range(self.n_effect_columns):
            estimate = self.coefficients[column]
            se = np.sqrt(self.covariance[column, column])
            df = self.degrees_of_freedom([column])
            reach = stats.t.ppf((1 + level) / 2, df) * se
            lines.append(
                {
                    "estimate": estimate,
                    "lower": estimate - reach,
                    "upper": estimate + reach,
                    "p_value": 2 * stats.t.sf(abs(estimate) / se, df),
                    "se": se,
                    "df": df,
                }
            )
        return pd.DataFrame(lines)

    def wald(self, columns):
        estimates = self.coefficients[columns]
        return estimates @ np.linalg.solve(self.covariance[np.ix_(columns, columns)], estimates)


class PlainDifference(PlainFit):
    """Weighted and centred least squares (Boruvka et al., 2018), with the CR2 variance."""

    def __init__(self, rows, effect_columns, control_columns):
        self.n_effect_columns = effect_columns.shape[1]
        self.people = rows.of_each_person
        root = np.sqrt(rows.weights)
        unweighted = np.hstack([rows.centred_treatment[:, None] * effect_columns, control_columns])
        self.design = root[:, None] * unweighted
        response = root * rows.outcome

        self.coefficients = np.linalg.lstsq(self.design, response)[0]
        residuals = response - self.design @ self.coefficients
        self.bread = np.linalg.inv(self.design.T @ self.design)

        # (I - H_ii)^-1/2 X_i (X'X)^-1: how each of a person's residuals moves each coefficient.
        self.loadings = []
        self.covariance = np.zeros_like(self.bread)
        for person in self.people:
            design = self.design[person]
            hat = design @ self.bread @ design.T
            values, vectors = np.linalg.eigh(np.eye(len(person)) - hat)
            loading = (vectors / np.sqrt(values)) @ (vectors.T @ design) @ self.bread
            self.loadings.append(loading)
            influence = residuals[person] @ loading
            self.covariance += np.outer(influence, influence)

    def degrees_of_freedom(self, columns):
        """Pustejovsky and Tipton's (2018) eta. For one column it is Bell and McCaffrey's df."""
        count = len(columns)
        standardizer = np.linalg.inv(np.linalg.cholesky(self.bread[np.ix_(columns, columns)])).T
        # A person's influence is a linear function of all the errors, with these coefficients.
        on_errors = []
        for person, loading in zip(self.people, self.loadings, strict=True):
            on_residuals = np.zeros((len(self.design), count))
            on_residuals[person] = loading[:, columns] @ standardizer
            fitted = self.design @ (self.bread @ (self.design.T @ on_residuals))
            on_errors.append(on_residuals - fitted)
        total = 0.0
        for first in on_errors:
            for second in on_errors:
                pair = first.T @ second
                total += np.trace(pair @ pair) + np.trace(pair) ** 2
        return count * (count + 1) / total

    def joint_test(self, columns):
        count = len(columns)
        eta = self.degrees_of_freedom(columns)
        df = eta - count + 1
        statistic = self.wald(columns) * df / (eta * count)
        return {"statistic": statistic, "df": df, "p_value": stats.f.sf(statistic, count, df)}


class PlainRatio(PlainFit):
    """The estimator of the marginal excursion effect (Qian et al., 2021), as log ratios."""

    def __init__(self, rows, effect_columns, control_columns):
        self.n_effect_columns = effect_columns.shape[1]
        instruments = np.hstack([rows.centred_treatment[:, None] * effect_columns, control_columns])
        people = rows.of_each_person
        weights = rows.weights

        def shares(coefficients):
            """Each person's share of the estimating equations."""
            log_ratio = effect_columns @ coefficients[: self.n_effect_columns]
            log_untreated = control_columns @ coefficients[self.n_effect_columns :]
            residuals = np.exp(-rows.treatment * log_ratio) * rows.outcome - np.exp(log_untreated)
            return np.array([(weights * residuals)[one] @ instruments[one] for one in people])

        def slopes(coefficients):
            """Minus the derivative of each share, by a complex step and not by a formula."""
            steps = 1e-30j * np.eye(len(coefficients))
            return -np.stack([shares(coefficients + step).imag / 1e-30 for step in steps], axis=2)

        solution = optimize.root(
            lambda coefficients: shares(coefficients).sum(axis=0),
            x0=np.zeros(instruments.shape[1]),
            jac=lambda coefficients: -slopes(coefficients).sum(axis=0),
            method="lm",
            tol=1e-13,
        )
        assert np.abs(solution.fun).max() < 1e-7, "the equations were not solved"
        self.coefficients = solution.x
        self.df = len(people) - len(solution.x)

        each_slope = slopes(solution.x)
        self.covariance = np.zeros(each_slope.shape[1:])
        for share, slope in zip(shares(solution.x), each_slope, strict=True):
            influence = np.linalg.solve(each_slope.sum(axis=0) - slope, share)
            self.covariance += np.outer(influence, influence)

    def degrees_of_freedom(self, columns):
        return self.df

    def joint_test(self, columns):
        statistic = self.wald(columns) / len(columns)
        p_value = stats.f.sf(statistic, len(columns), self.df)
        return {"statistic": statistic, "df": self.df, "p_value": p_value}
