"""A folder for each way of measuring, and two for what several share."""
