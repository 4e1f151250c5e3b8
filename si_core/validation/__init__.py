"""The evidence that intervals cover, and the page that shows it. Only the command imports this."""
