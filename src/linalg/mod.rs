//! Eigenvalues, and dense and block solves.
