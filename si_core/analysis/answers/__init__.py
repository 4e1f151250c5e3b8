"""The effect itself: in groups, along a variable, in one context, and where a rule sends."""
