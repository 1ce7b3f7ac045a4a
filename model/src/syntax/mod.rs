//! From bytes to statements.

mod decode;
mod lexer;
mod parser;
mod tree;

pub use decode::decode;
pub(crate) use parser::{parse_expressions, parse_statements};
pub(crate) use tree::{Definition, Expr, Form, Name, Operator, Role, Statement};
