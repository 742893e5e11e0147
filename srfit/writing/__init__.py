"""Write files whole or not at all, and never over an input or a file that srfit did not write."""
