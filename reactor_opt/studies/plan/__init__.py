"""The runs that an experiment should make next."""
