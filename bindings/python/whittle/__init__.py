"""Anisotropic Matérn Gaussian fields: variograms, fits, validation, maps, simulation and studies.

    fit = whittle.fit(meuse, coordinates=["x", "y"], response="log(zinc)", covariates=["sqrt(dist)"])
    fit.predict(grid)["mean"]

Keyword arguments are the keys of a config, and a data frame may stand wherever a config names a file. Every call that
computes also takes:

cores
    How many to use. The default is all, and the numbers do not depend on it.
communicator
    An mpi4py communicator, whose ranks then share the work. All must make the same call, and all get the result.
progress
    Whether work that takes over a few seconds shows how far it is. The default is True.
"""
from ._calls import fit, load, read, restore, run, variogram
from ._engine import InputError, NumericalError, WhittleWarning
from ._fit import Fit
from ._result import Result

__all__ = ["Fit", "InputError", "NumericalError", "Result", "WhittleWarning", "fit", "load", "read", "restore", "run",
           "variogram"]
