"""From a Model to a verified Result, in processes that can always be stopped."""
