# What the kernels of other folders may cimport.

from mnlrank.solver.run cimport SurvivalFunction
