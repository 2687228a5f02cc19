"""A request, and the pipeline that answers it."""
