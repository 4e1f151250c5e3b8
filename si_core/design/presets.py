"""The two presets, which share one code path."""

from dataclasses import dataclass


@dataclass(frozen=True)
class Preset:
    cross_fitted: bool  # or else the working model takes a third of the participants for itself
    common_reference: bool  # q is the mean of p, or else each row's own
    main_effect: bool  # and centred terms; or else the columns of X are only scaled
    small_sample: bool  # CR2 and Student's quantiles, or else CR0 and normal ones
    shrunk_coupling: bool  # or else row-wise


PRESETS = {
    "default": Preset(
        cross_fitted=True,
        common_reference=True,
        main_effect=True,
        small_sample=True,
        shrunk_coupling=True,
    ),
    "paper": Preset(
        cross_fitted=False,
        common_reference=False,
        main_effect=False,
        small_sample=False,
        shrunk_coupling=False,
    ),
}
