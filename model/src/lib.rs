//! Model files: equations as text, turned into problems.
