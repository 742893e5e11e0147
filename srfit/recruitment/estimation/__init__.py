"""From a series and a model to a result, by maximum likelihood or by NUTS."""
