"""Athletes: Ridolfi et al., "Experimental Evaluation of UWB Indoor Positioning for Sport Postures"."""
