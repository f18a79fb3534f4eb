//! Looks after an installation as a whole: the periodic jobs, and the checks of `matrika doctor`.
//! Only the `matrika` command links this library, because it reaches into the other layers' data.

pub mod health;
pub mod jobs;
