"""A proven lower bound on the cost of every strictly fair clustering. docs/certify.md has the proofs."""
