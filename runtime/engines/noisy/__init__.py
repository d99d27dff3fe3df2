"""A device's noise, simulated from a snapshot of its calibration."""
