//! Checks that a model keeps the rules of the IR.

use super::{Expr, Value};

/// How deep an expression may nest.
pub const EXPR_DEPTH_LIMIT: usize = 256;

/// The magnitude of an integer.
pub const INTEGER_LIMIT: Value = u32::MAX as Value;

/// The nodes of `expr` written out as a tree, counted no further than `limit`.
pub fn tree_size(expr: &Expr, limit: usize) -> usize {
    let mut size = 0;
    let mut stack = vec![expr];
    while let Some(expr) = stack.pop().filter(|_| size < limit) {
        size += 1;
        stack.extend(expr.node().children());
    }
    size
}
