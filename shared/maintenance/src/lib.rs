//! Looks after an installation as a whole: the periodic jobs, the registry key, and the checks of
//! `matrika doctor`. Only the `matrika` command links this library, because it reaches into the
//! other layers' data.

pub mod health;
pub mod job_run;
pub mod jobs;
pub mod key;
