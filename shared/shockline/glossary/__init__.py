"""What the columns of sources and built-in feeds mean, kept in TOML files beside this one."""
