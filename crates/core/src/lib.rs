//! Simulation and bifurcation analysis of models with delay, memory and age structure.
