mod direct;
mod files;
mod identities;
mod methods;
mod model;
mod multigrid;
mod saddle;
mod transform;
