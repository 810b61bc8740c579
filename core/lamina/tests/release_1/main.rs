//! Uses each documented item of the first release: every function with its signature, and every
//! field, variant, constant and trait. The check is that this compiles, so nothing in it is called.
//! Lines may be added here, but none changed.

#![allow(dead_code, reason = "compiling is the check")]

macro_rules! implements {
    ($type:ty: $($bounds:tt)+) => {{
        fn check<T: $($bounds)+>() {}
        check::<$type>();
    }};
}

/// A raw pointer is never coerced to another type, so each field's type must be exactly this.
macro_rules! fields {
    ($type:ty { $($name:ident: $field:ty),+ }) => {
        let _ = |value: &mut $type| {
            $(let _: *mut $field = &raw mut value.$name;)+
        };
    };
}

mod formats;
mod jobs;
mod masters;
mod playback;
mod projects;
