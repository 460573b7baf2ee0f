"""The estimators by name. Each is imported only when it is asked for."""

import importlib
from typing import TYPE_CHECKING, cast

from uwbloc.errors import InputError, did_you_mean

if TYPE_CHECKING:
    from uwbloc.estimators.base import EstimatorClass

DEFAULT_ESTIMATOR = "fusion"
ESTIMATORS = {
    "fusion": "fusion.estimator:Fusion",
    "ekf-p": "published.studio.ekf:PositionEkf",
    "ekf-pv": "published.studio.ekf:PositionVelocityEkf",
    "particle": "published.sport.particle:ParticleFilter",
    "linhps": "published.hotspot.linhps:LinHps",
    "arekf": "published.hotspot.filters:Arekf",
    "hirekf": "published.hotspot.filters:Hirekf",
    "hncekf": "published.hotspot.filters:Hncekf",
    "hcekf": "published.hotspot.filters:Hcekf",
}


def estimator_class(name: str) -> "EstimatorClass":
    """The class that is registered under a name."""
    if name not in ESTIMATORS:
        raise InputError(f"unknown estimator '{name}'; {did_you_mean(name, ESTIMATORS)}")
    module, attribute = ESTIMATORS[name].split(":")
    return cast("EstimatorClass", getattr(importlib.import_module(f"uwbloc.estimators.{module}"), attribute))
