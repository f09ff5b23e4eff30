//! Values that several solutions hold in common.

use std::any::Any;
use std::ops::{Deref, DerefMut};
use std::sync::Arc;

/// A value whose type only its maker knows.
pub(crate) type Opaque = Arc<dyn Any + Send + Sync>;

/// A value that is copied only when one of several holders changes it.
pub(crate) struct Shared<T>(Arc<T>);

impl<T: Clone + Send + Sync + 'static> Shared<T> {
    pub fn into_inner(self) -> T {
        Arc::unwrap_or_clone(self.0)
    }

    pub fn opaque(self) -> Opaque {
        self.0
    }

    /// Undoes [`Self::opaque`]. `None` for a value of another type.
    pub fn of_opaque(value: &Opaque) -> Option<Self> {
        value.clone().downcast().ok().map(Self)
    }
}

impl<T> From<T> for Shared<T> {
    fn from(value: T) -> Self {
        Self(Arc::new(value))
    }
}

impl<T> Clone for Shared<T> {
    fn clone(&self) -> Self {
        Self(self.0.clone())
    }
}

impl<T> Deref for Shared<T> {
    type Target = T;

    fn deref(&self) -> &T {
        &self.0
    }
}

impl<T: Clone> DerefMut for Shared<T> {
    fn deref_mut(&mut self) -> &mut T {
        Arc::make_mut(&mut self.0)
    }
}
