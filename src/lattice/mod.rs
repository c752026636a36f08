//! Green's functions of lattice operators: Poisson, screened Poisson and heat.
