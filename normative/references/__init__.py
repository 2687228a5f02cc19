"""A cohort to a `Reference`, and a value to its place on one."""
