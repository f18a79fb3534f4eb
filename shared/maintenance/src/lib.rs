//! What looks after an installation as a whole, and so needs every layer: the periodic jobs, and the
//! checks of `matrika doctor`. Only the `matrika` command links it.

pub mod health;
pub mod inactivity;
pub mod jobs;
