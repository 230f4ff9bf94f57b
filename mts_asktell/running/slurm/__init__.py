"""One Slurm job for each trial, for `mts run --slurm`.

All that is known of a job is in its folder and in the queue, so any later run can take it over.
"""
