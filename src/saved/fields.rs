//! Saving a struct without the fields that have nothing to say.

/// Implements `Serialize` for a struct whose `optional` fields come last and have `#[serde(default)]`.
///
/// Text leaves out those that are at their default. A binary format gets all, because it may know a
/// field by its position alone, which is why `skip_serializing_if` does not serve.
#[doc(hidden)]
#[macro_export]
macro_rules! serialize_options {
    ($name:ident { $($required:ident),* } optional { $($optional:ident),* }) => {
        impl $crate::serde::Serialize for $name {
            fn serialize<S: $crate::serde::Serializer>(&self, serializer: S) -> ::core::result::Result<S::Ok, S::Error> {
                use $crate::serde::ser::SerializeStruct;

                let Self { $($required,)* $($optional,)* } = self;
                let is_binary = !serializer.is_human_readable();
                $(let $optional = Some($optional).filter(|&value| is_binary || !$crate::is_default(value));)*
                let count = [$(stringify!($required)),*].len() $(+ usize::from($optional.is_some()))*;
                let mut fields = serializer.serialize_struct(stringify!($name), count)?;
                $(fields.serialize_field(stringify!($required), $required)?;)*
                $(if let Some(value) = $optional {
                    fields.serialize_field(stringify!($optional), value)?;
                })*
                fields.end()
            }
        }
    };
}

#[doc(hidden)]
pub fn is_default<V: Default + PartialEq>(value: &V) -> bool {
    *value == V::default()
}
