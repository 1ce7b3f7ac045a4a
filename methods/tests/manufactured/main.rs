//! Manufactured problems: their forcing against closed forms, and each class under its methods.

mod classes;
mod forcing;

// For its compiled methods.
extern crate hereditas_jobs as _;
