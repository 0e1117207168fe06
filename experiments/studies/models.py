"""Problems at the sizes that a study needs, for `problem=module:function`."""

from functools import partial

from centralpath.experiments import problems
from centralpath.experiments.problems import cutest

# Table 1 of Byrd, Hribar and Nocedal. S2MPJ lacks its other two models, GAUSSELM and NGONE.
corkscrw = partial(cutest.load, "CORKSCRW", 50)
coshfun = partial(cutest.load, "COSHFUN", 20)
dixchlnv = partial(cutest.load, "DIXCHLNV", 100)
hager4 = partial(cutest.load, "HAGER4", 1000)
himmelbk = partial(cutest.load, "HIMMELBK")
obstclae = partial(cutest.load, "OBSTCLAE", 32, 32)
optcntrl = partial(cutest.load, "OPTCNTRL")
optmass = partial(cutest.load, "OPTMASS", 200)
orthregf = partial(cutest.load, "ORTHREGF", 20)
reading1 = partial(cutest.load, "READING1", 100)
svanberg = partial(cutest.load, "SVANBERG", 500)
torsion1 = partial(cutest.load, "TORSION1", 11)

large_scattered_qp = partial(problems.load, "scattered_qp", size=6000)
