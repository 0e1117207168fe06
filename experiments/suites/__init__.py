"""Runs configurations on many problems. `sweep.run_sweep` is the way in.

sweep      the process that the user started: plans, resumes, shows progress and tracks
shard      one job of a launcher: gives problems to workers and writes each row to a journal
worker     a warm process that solves one problem at a time, within limits that `supervision` enforces
"""
