//! Manufactured problems: their forcing against closed forms, and each class under its methods.

mod classes;
mod forcing;
