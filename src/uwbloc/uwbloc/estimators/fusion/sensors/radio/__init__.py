"""A body's UWB tags: ranges, TDoAs and a device's own fixes. They share their bias states, so they are one model."""

from uwbloc.estimators.fusion.sensors.radio.model import Radio as Radio
