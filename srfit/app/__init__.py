"""The page of `srfit app`. It asks the public functions for every number, and works out none itself."""
