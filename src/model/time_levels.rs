//! The three times that a step's formula reaches: m, m − 1 and m − 2.

use std::ops::{Index, IndexMut};

use serde::{Deserialize, Serialize};

#[derive(Clone, Copy, PartialEq)]
pub enum TimeLevel {
    New,
    Last,
    Older,
}

impl TimeLevel {
    pub const EARLIER: [Self; 2] = [Self::Last, Self::Older];
}

/// Something at all three.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct History<T> {
    pub new: T,
    pub last: T,
    pub older: T,
}

/// Something at the two that are known when a step begins.
#[derive(Clone, Copy, Debug, Default, PartialEq, Serialize, Deserialize)]
pub struct Past<T> {
    pub last: T,
    pub older: T,
}

impl<T> History<T> {
    #[inline(always)]
    pub fn from_fn(mut value: impl FnMut(TimeLevel) -> T) -> Self {
        Self { new: value(TimeLevel::New), last: value(TimeLevel::Last), older: value(TimeLevel::Older) }
    }
}

impl<T> Past<T> {
    /// Of a first step, before which there is only the start.
    #[inline(always)]
    pub fn both(value: T) -> Self
    where
        T: Clone,
    {
        Self { last: value.clone(), older: value }
    }

    #[inline(always)]
    pub fn from_fn(mut value: impl FnMut(TimeLevel) -> T) -> Self {
        Self { last: value(TimeLevel::Last), older: value(TimeLevel::Older) }
    }
}

/// Lets a `TimeLevel` pick the field of its name.
macro_rules! indexed {
    ($type:ident { $($level:ident: $field:ident),* }) => {
        #[allow(unreachable_patterns)]
        impl<T> Index<TimeLevel> for $type<T> {
            type Output = T;
            #[inline(always)]
            fn index(&self, level: TimeLevel) -> &T {
                match level {
                    $(TimeLevel::$level => &self.$field,)*
                    _ => unreachable!("the new level is not past"),
                }
            }
        }
        #[allow(unreachable_patterns)]
        impl<T> IndexMut<TimeLevel> for $type<T> {
            #[inline(always)]
            fn index_mut(&mut self, level: TimeLevel) -> &mut T {
                match level {
                    $(TimeLevel::$level => &mut self.$field,)*
                    _ => unreachable!("the new level is not past"),
                }
            }
        }
    };
}

indexed!(History { New: new, Last: last, Older: older });
indexed!(Past { Last: last, Older: older });
