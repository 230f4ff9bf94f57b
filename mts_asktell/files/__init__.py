"""What users keep in files: the study file, with `load_study`, and tables of results."""

# The modules that other folders may import.
__all__ = ["one_point", "opening", "paths", "plan", "study", "study_file", "tables"]
