"""How sure an estimate is: profiles, bootstraps, the delta method and the posterior density."""
