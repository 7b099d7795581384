//! Fuzz faults are found under any seed, and shrunk.
