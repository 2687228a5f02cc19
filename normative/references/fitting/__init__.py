"""The statistics that turn a cohort into a `Reference`."""
