"""The estimators by name. Each is imported only when it is asked for."""

import importlib
from typing import TYPE_CHECKING, cast

from uwbloc.errors import InputError, did_you_mean

if TYPE_CHECKING:
    from uwbloc.estimators.base import EstimatorClass

DEFAULT_ESTIMATOR = "fusion"
ESTIMATORS = {
    "fusion": "fusion.estimator:Fusion",
    "ekf-p": "studio.ekf:PositionEkf",
    "ekf-pv": "studio.ekf:PositionVelocityEkf",
    "particle": "sport.particle:ParticleFilter",
    "linhps": "hotspot.linhps:LinHps",
    "arekf": "hotspot.filters:Arekf",
    "hirekf": "hotspot.filters:Hirekf",
    "hncekf": "hotspot.filters:Hncekf",
    "hcekf": "hotspot.filters:Hcekf",
}


def estimator_class(name: str) -> "EstimatorClass":
    """The class that is registered under a name."""
    if name not in ESTIMATORS:
        raise InputError(f"unknown estimator '{name}'; {did_you_mean(name, ESTIMATORS)}")
    module, attribute = ESTIMATORS[name].split(":")
    return cast("EstimatorClass", getattr(importlib.import_module(f"uwbloc.estimators.{module}"), attribute))
