"""The whole jobs: they join files, fits and reference points, and raise the warnings."""
