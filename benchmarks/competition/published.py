"""Published mean IGD on the CEC 2009 problems."""

# Table I of Tseng and Chen, "Multiple Trajectory Search for Unconstrained/Constrained
# Multi-Objective Optimization", IEEE CEC 2009.
TABLE_I = {
    "UF1": 0.00646722,
    "UF2": 0.00615756,
    "UF3": 0.0531072,
    "UF4": 0.0235612,
    "UF5": 0.0148943,
    "UF6": 0.0591781,
    "UF7": 0.0407949,
    "UF8": 0.112517,
    "UF9": 0.114423,
    "UF10": 0.153065,
    "UF11": 0.455052,
    "UF12": 305.206,
    "UF13": 1.90798,
    "CF1": 0.0191873,
    "CF2": 0.026779,
    "CF3": 0.10446,
    "CF4": 0.011096,
    "CF5": 0.0207797,
    "CF6": 0.0161686,
    "CF7": 0.0246953,
    "CF8": 1.08544,
    "CF9": 0.0851392,
    "CF10": 0.137648,
}

# The competition's best entry on each problem. CF8 to CF10 were not ranked.
BEST_ENTRY = {
    "UF1": ("MOEA/D", 0.00435),
    "UF2": ("MTS", 0.00615),
    "UF3": ("MOEA/D", 0.00742),
    "UF4": ("MTS", 0.02356),
    "UF5": ("MTS", 0.01489),
    "UF6": ("MOEA/D", 0.00587),
    "UF7": ("MOEA/D", 0.00444),
    "UF8": ("MOEA/D", 0.0584),
    "UF9": ("DMOEADD", 0.04896),
    "UF10": ("MTS", 0.15306),
    "UF11": ("MOEA/D", 0.11032),
    "UF12": ("MOEA/D", 146.78),
    "UF13": ("MOEA/D", 1.8489),
    "CF1": ("LiuLi", 0.00085),
    "CF2": ("DMOEADD", 0.0021),
    "CF3": ("DMOEADD", 0.056305),
    "CF4": ("DMOEADD", 0.00699),
    "CF5": ("DMOEADD", 0.01577),
    "CF6": ("LiuLi", 0.013948),
    "CF7": ("DMOEADD", 0.01905),
}
