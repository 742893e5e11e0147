"""The length-based methods: indicators, mean-length Z and LB-SPR."""
