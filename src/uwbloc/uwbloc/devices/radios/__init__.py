"""One file or folder for each kit."""

from uwbloc.devices.radio import Radio
from uwbloc.plugins import defined_in

RADIOS = defined_in(__name__, Radio)
