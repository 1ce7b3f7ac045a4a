//! The formula rewriting behind `hereditas::real!`. Use that macro, not this crate.

mod decimal;
mod formula;

use proc_macro::{TokenStream, TokenTree};

/// Takes the path of the support module in brackets, then the formula.
#[doc(hidden)]
#[proc_macro]
pub fn rewrite_formula(input: TokenStream) -> TokenStream {
    let mut tokens = input.into_iter();
    let Some(TokenTree::Group(support)) = tokens.next() else {
        return formula::code(r#"compile_error!("use hereditas::real!")"#);
    };
    formula::Rewriter::new(support.stream()).sequence(tokens.collect()).tokens
}
