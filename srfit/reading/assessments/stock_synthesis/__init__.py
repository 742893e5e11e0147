"""Stock Synthesis's `Report.sso`, of version 3.24 and every layout of 3.30."""
