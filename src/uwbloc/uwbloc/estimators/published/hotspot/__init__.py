"""Martalò et al., "Hybrid UWB-Inertial TDoA-based Target Tracking with Concentrated Anchors".

Equation numbers are those of the paper.
"""
