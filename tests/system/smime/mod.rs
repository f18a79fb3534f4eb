//! Validation by signed mail.

mod corpus;
mod real_lists;
mod refusals;
mod replies;
mod revocation;
mod shapes;
mod smtp;
mod staff;
mod trust;
mod validation;
