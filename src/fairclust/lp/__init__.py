"""Linear and mixed-integer programs: one way to build them, and one to solve them."""
