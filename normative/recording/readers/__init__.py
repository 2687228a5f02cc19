"""One reader a format. Each turns a `Bundle` into a `Recording`."""
