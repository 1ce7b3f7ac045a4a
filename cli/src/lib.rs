//! The `hereditas` command.
