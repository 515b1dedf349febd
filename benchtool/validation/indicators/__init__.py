"""Condition indicators: what vibration, temperature or debris say of a specimen's state."""
