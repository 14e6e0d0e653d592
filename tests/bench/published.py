"""The problems and figures of Van Dessel and Glineur's paper, and other published optima."""
from typing import Optional

from harness import Json

REGRESSION = {"type": "piecewise_linear_regression", "target": "y", "convex_pieces": 6,
              "concave_pieces": 5, "coefficient_bound": 100}
HUB_RADII = {"austria": 1.4455, "belgium": 0.755, "costarica": 1.1517}


def stores(hub_radius: Optional[float] = None) -> Json:
    """The hub is measured in the infinity norm, as in the code behind the paper's tables."""
    problem: Json = {"type": "facility_location", "coordinates": ["lat", "lng"], "k": 10,
                     "weight": "population", "distance": "l1"}
    if hub_radius is not None:
        problem["hub"] = {"radius": hub_radius, "penalty": 10, "distance": "linf"}
    return problem


# Per data set and method: mean seconds per start, least objective, mean objective.
Table = dict[str, dict[str, tuple[float, float, float]]]
REGRESSION_TABLE: Table = {
    "insurance": {"am": (37.26, .0704, .0895), "maxmin": (51.47, .0664, .0825),
                  "softmin": (80.77, .0630, .0779), "bb": (219.34, .0632, .0879)},
    "winequality": {"am": (108.43, .0638, .0906), "maxmin": (186.85, .0450, .0712),
                    "softmin": (479.71, .0175, .0407), "bb": (659.53, .0703, .0913)},
    "abalone": {"am": (63.28, .1754, .1976), "maxmin": (112.41, .1686, .1886),
                "softmin": (186.03, .1611, .1830), "bb": (439.67, .1810, .1995)},
}
LOCATION_TABLE: Table = {
    "austria": {"am": (.2821, .1008, .3078), "maxmin": (1.0837, .1279, .3223),
                "softmin": (1.9238, .1755, .4144), "bb": (1.3152, .1049, .3280),
                "dca": (2.7869, .1807, .3268)},
    "belgium": {"am": (.1787, .0781, .2257), "maxmin": (.6201, .0924, .1992),
                "softmin": (1.0632, .0950, .1754), "bb": (.8764, .0795, .2237),
                "dca": (3.3046, .1131, .2333)},
    "costarica": {"am": (.3744, .1242, .1805), "maxmin": (.9845, .1232, .1624),
                  "softmin": (2.1629, .1259, .1670), "bb": (2.1687, .1197, .1699),
                  "dca": (6.6098, .1474, .2067)},
}
HUB_TABLE: Table = {
    "austria": {"am": (.3171, .5556, .6028), "maxmin": (1.0598, .5463, .5943),
                "softmin": (1.8707, .5540, .6073), "bb": (1.3908, .5548, .5997),
                "dca": (4.6697, .5671, .6473)},
    "belgium": {"am": (.2018, .1545, .2294), "maxmin": (.5360, .1301, .2188),
                "softmin": (.9724, .1304, .1894), "bb": (.9186, .1197, .2313),
                "dca": (3.1733, .1659, .2349)},
    "costarica": {"am": (.4917, .1311, .1724), "maxmin": (1.0066, .1255, .1680),
                  "softmin": (1.8744, .1267, .1707), "bb": (2.9921, .1240, .1710),
                  "dca": (7.7209, .1499, .2109)},
}

# Least sums of squares for k = 2, ..., 10, proven by du Merle et al. (2000), and the row counts.
KMEANS_OPTIMA = {
    "iris": (150, [152.34795176, 78.85144143, 57.22847321, 46.44618205, 39.03998725, 34.29822967,
                   29.98894395, 27.78609242, 25.83405482]),
    "ruspini": (75, [89337.832143, 51063.475046, 12881.051236, 10126.719788, 8575.406876,
                     7126.198543, 6149.639019, 5181.651840, 4446.282143]),
}
# Best known sums of Euclidean distances on TSPLIB's p654, by k.
WEBER_RECORDS = {2: 815313.2961, 5: 209068.7935, 10: 115339.0328, 20: 63389.02384, 30: 44705.19205}
