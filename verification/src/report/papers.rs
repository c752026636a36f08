//! The papers that the studies bear on.

/// Each paper's key and subject, by family of methods.
pub const PAPERS: [(&str, &str); 20] = [
    ("taira2007", "Immersed boundary projection method"),
    ("colonius2008", "Nullspace method on nested domains"),
    ("li2010", "Axisymmetric flow and a settling sphere"),
    ("dorschner2020", "Surface stresses, 3D flow and stability"),
    ("liska2014", "Fast multipole method for lattice equations"),
    ("yu2022", "Multi-resolution lattice Green's function method"),
    ("hou2024span", "Unbounded flow with a periodic span"),
    ("hou2024screened", "Screened Poisson lattice Green's function"),
    ("goza2017", "Strongly coupled elastic beams"),
    ("nair2022", "Precomputed coupling and hinges"),
    ("ong2022", "Free rigid bodies"),
    ("ong2020", "Inextensible vesicles"),
    ("lai2012", "A vesicle that encloses a particle"),
    ("lai2022", "3D vesicles by spherical harmonics"),
    ("hu2016", "Vesicles in electric fields"),
    ("hu2018", "Soluble surfactant"),
    ("li2001", "Immersed interface method with a level set"),
    ("lee2003", "Immersed interface method with a split force"),
    ("le2006", "Immersed interface method, rigid and flexible"),
    ("xu2006", "Immersed interface method for moving boundaries"),
];
