//! Typed `u32` indices, and vectors that only their own index type can address.

use std::marker::PhantomData;
use std::ops::{Deref, DerefMut, Index, IndexMut};

pub trait Id: Copy {
    fn new(index: usize) -> Self;
    fn index(self) -> usize;
}

/// Defines an [`Id`] type. It is stored off by one, so `Option` of it takes four bytes too.
macro_rules! define_id {
    ($(#[$doc:meta])* $name:ident) => {
        $(#[$doc])*
        #[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash)]
        pub struct $name(std::num::NonZeroU32);

        impl $crate::id::Id for $name {
            #[inline]
            fn new(index: usize) -> Self {
                let stored = u32::try_from(index + 1).ok().and_then(std::num::NonZeroU32::new);
                Self(stored.expect("fewer than 2^32 items"))
            }

            #[inline]
            fn index(self) -> usize {
                self.0.get() as usize - 1
            }
        }

        impl std::fmt::Debug for $name {
            fn fmt(&self, out: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
                write!(out, "{}({})", stringify!($name), self.0.get() - 1)
            }
        }
    };
}
pub(crate) use define_id;

#[derive(Clone, Debug, PartialEq)]
pub struct IdVec<I, T>(Vec<T>, PhantomData<fn(I)>);

impl<I: Id, T> IdVec<I, T> {
    pub fn filled(value: T, len: usize) -> Self
    where
        T: Clone,
    {
        vec![value; len].into()
    }

    pub fn push(&mut self, value: T) -> I {
        self.0.push(value);
        I::new(self.0.len() - 1)
    }

    pub fn reserve(&mut self, more: usize) {
        self.0.reserve(more);
    }

    pub fn truncate(&mut self, len: usize) {
        self.0.truncate(len);
    }

    pub fn clear(&mut self) {
        self.0.clear();
    }

    pub fn ids(
        &self,
    ) -> impl DoubleEndedIterator<Item = I> + ExactSizeIterator + Clone + use<I, T> {
        (0..self.0.len()).map(I::new)
    }

    pub fn iter_ids(&self) -> impl DoubleEndedIterator<Item = (I, &T)> + Clone {
        self.ids().zip(&self.0)
    }
}

impl<I, T> Default for IdVec<I, T> {
    fn default() -> Self {
        Vec::new().into()
    }
}

impl<I, T> From<Vec<T>> for IdVec<I, T> {
    fn from(items: Vec<T>) -> Self {
        Self(items, PhantomData)
    }
}

impl<I, T> FromIterator<T> for IdVec<I, T> {
    fn from_iter<Items: IntoIterator<Item = T>>(items: Items) -> Self {
        Vec::from_iter(items).into()
    }
}

impl<I, T> Deref for IdVec<I, T> {
    type Target = [T];

    fn deref(&self) -> &[T] {
        &self.0
    }
}

impl<I, T> DerefMut for IdVec<I, T> {
    fn deref_mut(&mut self) -> &mut [T] {
        &mut self.0
    }
}

impl<I: Id, T> Index<I> for IdVec<I, T> {
    type Output = T;

    #[inline]
    fn index(&self, id: I) -> &T {
        &self.0[id.index()]
    }
}

impl<I: Id, T> IndexMut<I> for IdVec<I, T> {
    #[inline]
    fn index_mut(&mut self, id: I) -> &mut T {
        &mut self.0[id.index()]
    }
}

/// A list of values for each id, in two flat arrays.
#[derive(Clone, Debug)]
pub struct Lists<I, T> {
    starts: Vec<u32>,
    values: Vec<T>,
    id: PhantomData<fn(I)>,
}

impl<I: Id, T: Copy> Lists<I, T> {
    /// Groups `items` by their id, below `len`. Each list keeps the order of `items`.
    pub fn group(len: usize, items: impl Iterator<Item = (I, T)> + Clone) -> Self {
        // Shifted by one, so that filling a list turns its start into the next list's.
        let mut starts = vec![0u32; len + 2];
        items.clone().for_each(|(id, _)| starts[id.index() + 2] += 1);
        for index in 2..starts.len() {
            starts[index] += starts[index - 1];
        }
        let total = starts[len + 1] as usize;
        let mut values = items.clone().next().map_or_else(Vec::new, |(_, any)| vec![any; total]);
        items.for_each(|(id, value)| {
            let next = &mut starts[id.index() + 1];
            values[*next as usize] = value;
            *next += 1;
        });
        starts.pop();
        Self { starts, values, id: PhantomData }
    }

    pub fn with_capacity(ids: usize, values: usize) -> Self {
        let mut starts = Vec::with_capacity(ids + 1);
        starts.push(0);
        Self { starts, values: Vec::with_capacity(values), id: PhantomData }
    }

    /// Appends the list of the next id.
    #[inline]
    pub fn push(&mut self, list: impl IntoIterator<Item = T>) {
        self.values.extend(list);
        self.starts.push(u32::try_from(self.values.len()).expect("fewer than 2^32 values"));
    }

    /// Where the list of `id` lies in [`Self::values`].
    #[inline]
    pub fn range(&self, id: I) -> std::ops::Range<usize> {
        self.starts[id.index()] as usize..self.starts[id.index() + 1] as usize
    }

    pub fn ids(&self) -> impl Iterator<Item = I> + use<I, T> {
        (0..self.starts.len() - 1).map(I::new)
    }

    pub fn values(&self) -> &[T] {
        &self.values
    }

    pub fn values_mut(&mut self) -> &mut [T] {
        &mut self.values
    }
}

impl<I: Id, T: Copy> Index<I> for Lists<I, T> {
    type Output = [T];

    #[inline]
    fn index(&self, id: I) -> &[T] {
        &self.values[self.range(id)]
    }
}
