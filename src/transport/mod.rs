//! Scalars carried beside a flow: electric potential, solute and surfactant.
