# What the kernels of other folders may cimport.

from mnlrank.solver.bound._paths cimport PathTable
