//! From a case file to a validated problem: expressions, tables and geometry readers.
