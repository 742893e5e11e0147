"""Whether a fitted model holds up: against its rivals, against later years, and against its priors."""
