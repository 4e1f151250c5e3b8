"""Rules for when to send: on one variable, or from a score over the picked terms."""
