"""Positions for TV graphics, lights and sound: steady frames, as PosiStageNet, FreeD or OSC."""
