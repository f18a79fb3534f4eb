//! Validation by signed mail.

mod corpus;
mod refusals;
mod revocation;
mod smtp;
mod staff;
mod validation;
