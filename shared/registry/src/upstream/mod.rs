//! The registry's side of running beside another registry, the *upstream*. Nothing here uses the
//! network: `eppbridge` does, between two transactions.
//!
//! A contact that has come to us is a local copy, with a [`Binding`] to the upstream's contact.
//! The upstream's data always win. A change takes three steps:
//!
//! 1. An operation stores an [`Intent`], through [`request`].
//! 2. `eppbridge` takes it from the [`queue`], sends the commands, and reads the contact back.
//! 3. [`resolve`] writes that [`Reading`] into the copy, and ends the intent.
//!
//! Changes that are made there come in by [`comparison`], which a poll [`message`] only hastens.

mod adoption;
pub mod binding;
pub mod comparison;
mod copy;
pub mod difference;
pub mod intent;
pub mod link;
pub mod message;
pub mod queue;
mod reading;
pub mod request;
mod resolution;
mod settlement;

pub use binding::{Binding, Loss};
pub use intent::{Action, Intent, Stage};
pub use reading::{Reading, Sighting};
pub use resolution::{Cause, Objection, Resolution};
pub use settlement::{abandon, resolve};
