"""The figures that the papers report, which the studies set beside ours."""

# Shanno and Vanderbei (2000), Table 1: iterations without and with the predictor-corrector, by the number of the
# Hock-Schittkowski problem. The 200 of number 85 is a failure.
PREDICTOR_CORRECTOR = {
    1: (33, 30), 2: (19, 14), 3: (11, 11), 4: (8, 7), 5: (10, 9), 6: (11, 9), 7: (14, 26),
    8: (9, 9), 9: (10, 8), 10: (15, 13), 11: (13, 10), 12: (10, 8), 14: (11, 9), 15: (24, 21),
    16: (18, 20), 17: (27, 26), 18: (18, 14), 19: (17, 19), 20: (24, 14), 21: (12, 12), 22: (9, 8),
    23: (18, 14), 24: (13, 35), 25: (27, 29), 26: (15, 17), 27: (55, 23), 28: (8, 8), 29: (10, 10),
    30: (9, 9), 31: (13, 10), 32: (23, 11), 33: (12, 10), 34: (16, 10), 35: (10, 8), 36: (15, 16),
    37: (11, 17), 38: (44, 43), 39: (15, 20), 40: (9, 7), 41: (16, 19), 42: (10, 8), 43: (11, 10),
    44: (20, 20), 45: (23, 32), 46: (21, 20), 47: (21, 20), 48: (8, 8), 49: (24, 22), 50: (16, 14),
    51: (8, 8), 52: (8, 8), 53: (12, 12), 54: (33, 33), 55: (11, 17), 56: (17, 23), 57: (17, 19),
    59: (22, 26), 60: (18, 10), 61: (11, 9), 62: (13, 14), 63: (10, 15), 64: (27, 18), 65: (17, 13),
    66: (14, 10), 67: (138, 136), 68: (58, 103), 69: (16, 17), 70: (27, 16), 71: (13, 11), 72: (23, 21),
    73: (21, 12), 74: (18, 19), 75: (19, 20), 76: (11, 8), 77: (13, 12), 78: (9, 9), 79: (9, 8),
    80: (9, 9), 81: (20, 17), 83: (16, 15), 84: (14, 18), 85: (200, 64), 86: (14, 11), 87: (24, 19),
    88: (22, 22), 89: (26, 40), 90: (27, 25), 91: (29, 23), 92: (23, 20), 93: (13, 11), 95: (15, 11),
    96: (18, 38), 97: (30, 19), 98: (35, 19), 99: (24, 19), 100: (11, 10), 101: (163, 28), 102: (51, 33),
    103: (29, 24), 104: (14, 10), 105: (17, 21), 106: (21, 25), 107: (113, 46), 108: (20, 25), 109: (78, 96),
    110: (11, 17), 111: (17, 24), 112: (19, 11), 113: (16, 11), 114: (27, 20), 116: (126, 157), 117: (19, 17),
    118: (15, 15), 119: (32, 20),
}  # fmt: skip

# Byrd, Hribar and Nocedal (1999), Table 3: function evaluations of the primal-dual and the primal version.
NITRO_VERSIONS = {
    "corkscrw": (61, 78), "coshfun": (40, 117), "dixchlnv": (18, 18), "gausselm": (78, None), "hager4": (18, 21),
    "himmelbk": (51, 61), "ngone": (224, 242), "obstclae": (26, 60), "optcntrl": (51, 50), "optmass": (39, 69),
    "orthregf": (47, 47), "reading1": (56, 61), "svanberg": (35, 56), "torsion1": (19, 41),
}  # fmt: skip

# Benson, Shanno and Vanderbei on jamming, Tables 1 and 2: problems, solved by LOQO, solved by NITRO, and the
# geometric mean of LOQO's time over NITRO's.
BY_SIZE = {
    "small": (585, 555, 516, 0.66),
    "medium": (101, 81, 73, 0.71),
    "large": (109, 96, 98, 0.91),
    "very large": (94, 56, 18, 0.91),
}

# Their comparative study (2001), Table 1: problems, and how many LOQO, KNITRO and SNOPT solved.
BY_CLASS = {
    "equality QP": (45, 33, 42, 29),
    "inequality QP": (26, 18, 25, 20),
    "mixed QP": (5, 5, 5, 5),
    "unconstrained QP": (13, 9, 13, 7),
    "equality NLP": (68, 47, 62, 35),
    "inequality NLP": (16, 12, 11, 12),
    "mixed NLP": (5, 2, 3, 3),
    "unconstrained NLP": (60, 50, 37, 17),
}

# Its appendix: seconds of LOQO, which factors, and of KNITRO, which uses conjugate gradients.
DIRECT_AND_CG = {
    "bearing": (21.18, 240.83), "biggsb1": (0.43, 18.57), "clnlbeam": (6.42, 0.68), "curly10": (15.35, 954.58),
    "cvxbqp1": (40.88, 4.96), "cvxqp1": (7.03, 1.73), "cvxqp3": (6173.21, 5.60), "dallasl": (1.76, 27.16),
    "dtoc4": (13.00, 3.05), "gilbert": (362.62, 0.72), "gridneta": (8.32, 27.16), "ksip": (1.92, 5.22),
    "penalty1": (344.40, 14.70), "polygon": (38.32, 7.99), "rocket": (105.35, 107.20), "srosenbr": (5.01, 1.91),
    "svanberg": (13.19, 154.82), "torsion": (21.17, 582.23), "tridia": (2.09, 5.72), "yao": (17.23, 1.41),
}  # fmt: skip
# The model of that appendix on which a built-in problem is patterned, where their names differ.
KIN = {
    "beam": "clnlbeam", "dense_row": "gilbert", "large_scattered_qp": "cvxqp3", "long_sum": "penalty1",
    "one_sided_fit": "ksip", "scattered_qp": "cvxqp1", "valleys": "srosenbr",
}  # fmt: skip
