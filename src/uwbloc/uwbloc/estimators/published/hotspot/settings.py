"""The settings of the hotspot estimators. The defaults are the paper's."""

from dataclasses import dataclass
from typing import Literal, TypeAlias

from uwbloc.estimators.settings import setting

Solver: TypeAlias = Literal["linhps", "chan", "taylor"]


@dataclass(frozen=True)
class FixSettings:
    """How an epoch becomes a fix with a bias and a covariance."""

    solver: Solver = setting("linhps", "What turns an epoch into a fix.")  # noqa: RUF009 (a field)
    arrival_std: float | None = setting(
        None, "An arrival's deviation in metres, if not the paper's 0.03.", least=1e-3, most=10
    )
    table: str | None = setting(None, "A file from `uwbloc table`, in place of the table of the noise model.")


@dataclass(frozen=True)
class FilterSettings(FixSettings):
    """Those of AREKF."""

    forgetting: float = setting(0.3, "The share of the process noise that each step keeps.", most=1)


@dataclass(frozen=True)
class HybridSettings(FilterSettings):
    """Those of the filters that use a velocity."""

    source_yaw: float | None = setting(
        None, "The odometry's or IMU's yaw in the site at the start; else found from motion.", least=-7, most=7
    )


@dataclass(frozen=True)
class BlendSettings(HybridSettings):
    """Those of HIREKF."""

    radio_weight: float = setting(0.5, "The radio filter's share of the position.", least=0.01, most=1)


@dataclass(frozen=True)
class ControlSettings(HybridSettings):
    """Those of HNCEKF and HCEKF."""

    as_printed: bool = setting(False, "Keep the misprints of equations 49 and 51. HNCEKF may then diverge.")
