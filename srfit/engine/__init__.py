"""Likelihood in, estimates out. It knows no fisheries: write a `Model` of your own on it."""

from srfit._lazy import lazy_exports

__all__, __getattr__, __dir__ = lazy_exports(__name__, {".own_models._model": ["Model"]})
