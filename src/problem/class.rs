//! The names of the classes, as the parameter `Class` of [`CausalProblem`](super::CausalProblem).
//!
//! They are inferred, unless one type implements the traits of two classes. A class of your own
//! takes a type of its own, which must not depend on the scalar type.

macro_rules! classes {
    ($($name:ident: $stated_by:literal,)*) => {$(
        #[doc = concat!("The class of [`", $stated_by, "`](super::", $stated_by, ").")]
        #[derive(Clone, Copy, Debug)]
        #[non_exhaustive]
        pub enum $name {}
    )*};
}

classes! {
    CaputoClass: "CaputoProblem",
    CausalClass: "Causal",
    DdeClass: "DdeProblem",
    IdaeClass: "IdaeProblem",
    LinearDaeClass: "LinearDaeProblem",
    NeutralClass: "NeutralProblem",
    OdeClass: "OdeProblem",
    SingularClass: "SingularProblem",
    VideClass: "VideProblem",
    VieClass: "VieProblem",
}
