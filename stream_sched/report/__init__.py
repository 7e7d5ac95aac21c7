"""A run for people to read and take away: the page, the live dashboard, differences and exports."""
