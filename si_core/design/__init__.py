"""From a trial to moments: terms, the three sets, working models, losses."""
