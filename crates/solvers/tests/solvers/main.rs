mod identities;
mod methods;
mod model;
mod multigrid;
