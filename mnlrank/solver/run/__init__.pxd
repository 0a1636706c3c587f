# What the kernels of other folders may cimport.

from mnlrank.solver.run._survival cimport SurvivalFunction
