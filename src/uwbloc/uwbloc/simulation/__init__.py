"""Recordings made from scenario files. The truth here shares no model with the estimators that it is to test."""
