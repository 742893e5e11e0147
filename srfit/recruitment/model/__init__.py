"""What a stock-recruit model is: its options, its likelihood and priors, and the series that it simulates."""
