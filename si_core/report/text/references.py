"""The works that a report may cite. It lists those that its text names."""

from dataclasses import dataclass


@dataclass(frozen=True)
class Work:
    cited: str  # as a sentence names it
    entry: str  # in the list of references
    known_by: tuple[str, ...] = ()  # other words that cite it


BAKSHI = Work(
    "Bakshi et al. (2024)",
    "Bakshi S, Dempsey W, Panigrahi S (2024). Selective inference for time-varying moderated "
    "effects. arXiv:2411.15908.",
    known_by=("Bakshi, Dempsey and Panigrahi",),
)
BARNARD = Work(
    "Barnard and Rubin (1999)",
    "Barnard J, Rubin DB (1999). Small-sample degrees of freedom with multiple imputation. "
    "Biometrika 86(4), 948–955.",
)
BELL = Work(
    "Bell and McCaffrey (2002)",
    "Bell RM, McCaffrey DF (2002). Bias reduction in standard errors for linear regression with "
    "multi-stage samples. Survey Methodology 28(2), 169–181.",
    known_by=("Bell–McCaffrey",),
)
BORUVKA = Work(
    "Boruvka et al. (2018)",
    "Boruvka A, Almirall D, Witkiewitz K, Murphy SA (2018). Assessing time-varying causal effect "
    "moderation in mobile health. Journal of the American Statistical Association 113(523), "
    "1112–1121.",
    known_by=("Boruvka, Almirall, Witkiewitz and Murphy",),
)
FAN = Work(
    "Fan and Li (2001)",
    "Fan J, Li R (2001). Variable selection via nonconcave penalized likelihood and its oracle "
    "properties. Journal of the American Statistical Association 96(456), 1348–1360.",
)
HOLM = Work(
    "Holm (1979)",
    "Holm S (1979). A simple sequentially rejective multiple test procedure. Scandinavian Journal "
    "of Statistics 6(2), 65–70.",
    known_by=("Holm's",),
)
LEE = Work(
    "Lee et al. (2016)",
    "Lee JD, Sun DL, Sun Y, Taylor JE (2016). Exact post-selection inference, with application to "
    "the lasso. Annals of Statistics 44(3), 907–927.",
)
PUSTEJOVSKY = Work(
    "Pustejovsky and Tipton (2018)",
    "Pustejovsky JE, Tipton E (2018). Small-sample methods for cluster-robust variance estimation "
    "and hypothesis testing in fixed effects models. Journal of Business & Economic Statistics "
    "36(4), 672–683.",
)
QIAN = Work(
    "Qian et al. (2021)",
    "Qian T, Yoo H, Klasnja P, Almirall D, Murphy SA (2021). Estimating time-varying causal "
    "excursion effects in mobile health with binary outcomes. Biometrika 108(3), 507–527.",
    known_by=("Qian, Yoo, Klasnja, Almirall and Murphy",),
)
RUBIN = Work(
    "Rubin (1987)",
    "Rubin DB (1987). Multiple Imputation for Nonresponse in Surveys. New York: Wiley.",
    known_by=("Rubin's rules",),
)
ZHANG = Work(
    "Zhang (2010)",
    "Zhang C-H (2010). Nearly unbiased variable selection under minimax concave penalty. Annals of "
    "Statistics 38(2), 894–942.",
)

WORKS = (BAKSHI, BARNARD, BELL, BORUVKA, FAN, HOLM, LEE, PUSTEJOVSKY, QIAN, RUBIN, ZHANG)


def cited_in(text: str) -> list[Work]:
    """In alphabetical order."""
    cited = [work for work in WORKS if any(name in text for name in (work.cited, *work.known_by))]
    return sorted(cited, key=lambda work: work.entry)
