"""The sensor models: every `SensorModel` that a module of this folder defines, in the order of their updates."""

from uwbloc.estimators.fusion.sensors.model import SensorModel
from uwbloc.measurements.kinds import BY_RECORD
from uwbloc.plugins import defined_in

MODELS: list[type[SensorModel]] = sorted(
    (each for each in defined_in(__name__, type) if issubclass(each, SensorModel) and each.records),
    key=lambda model: BY_RECORD[model.records[0]].rank,
)
