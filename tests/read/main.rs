//! Reading Murphi and Ivy models.

mod corpus;
